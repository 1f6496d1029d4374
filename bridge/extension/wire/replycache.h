/*-------------------------------------------------------------------------
 *
 * replycache.h
 *	  What the backend need not ask again.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_REPLYCACHE_H
#define BAYES_WIRE_REPLYCACHE_H

#include "lib/stringinfo.h"

#include "state/outcome.h"

extern BayesOutcome bayes_quiet_outcome(uint32 shape);
extern void bayes_keep_quiet(uint32 shape, BayesOutcome outcome);
extern bool bayes_recall_reply(StringInfo request, StringInfo reply);
extern void bayes_keep_reply(StringInfo request, const char *body, int length);

#endif							/* BAYES_WIRE_REPLYCACHE_H */
