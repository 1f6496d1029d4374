/*-------------------------------------------------------------------------
 *
 * connection.h
 *	  The backend's one connection to the sidecar.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_CONNECTION_H
#define BAYES_WIRE_CONNECTION_H

#include "lib/stringinfo.h"

#include "state/outcome.h"
#include "wire/protocol.h"

extern BayesOutcome bayes_exchange(BayesRequestKind kind, StringInfo request, StringInfo reply,
								   double *wait_left_ms);
extern uint32 bayes_connection_number(bool check);

#endif							/* BAYES_WIRE_CONNECTION_H */
