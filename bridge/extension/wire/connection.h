/*-------------------------------------------------------------------------
 *
 * connection.h
 *	  Frames a request, and finds its reply.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_CONNECTION_H
#define BAYES_WIRE_CONNECTION_H

#include "lib/stringinfo.h"

#include "state/outcome.h"
#include "wire/protocol.h"

/* A request whose reply has not been read yet. */
typedef struct BayesExchange
{
	StringInfoData frame;
	uint32		id;
	BayesOutcome sent;			/* BAYES_ANSWERED if all of it went */
	bool		is_fresh;		/* on a connection made for it? */
	double	   *wait_left_ms;	/* the time spent waiting comes off this */
} BayesExchange;

extern void bayes_connect_early(void);
extern bool bayes_send(BayesExchange *exchange, BayesRequestKind kind, StringInfo request, double *wait_left_ms);
extern BayesOutcome bayes_receive(BayesExchange *exchange, StringInfo reply);
extern BayesOutcome bayes_exchange(BayesRequestKind kind, StringInfo request, StringInfo reply, double *wait_left_ms);
extern uint32 bayes_connection_number(bool check);

#endif							/* BAYES_WIRE_CONNECTION_H */
