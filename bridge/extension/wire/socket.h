/*-------------------------------------------------------------------------
 *
 * socket.h
 *	  The backend's one socket to the sidecar.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_SOCKET_H
#define BAYES_WIRE_SOCKET_H

#include "lib/stringinfo.h"

#include "state/outcome.h"

extern bool bayes_connect(void);
extern void bayes_disconnect(void);
extern bool bayes_is_connected(void);
extern bool bayes_has_hung_up(void);

/* The time spent waiting comes off *wait_left_ms. */
extern BayesOutcome bayes_send_bytes(StringInfo bytes, double *wait_left_ms);
extern BayesOutcome bayes_receive_bytes(StringInfo bytes, int length, double *wait_left_ms);

#endif							/* BAYES_WIRE_SOCKET_H */
