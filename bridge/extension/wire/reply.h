/*-------------------------------------------------------------------------
 *
 * reply.h
 *	  Reads the sidecar's reply, trusting none of it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_WIRE_REPLY_H
#define BAYES_WIRE_REPLY_H

#include "lib/stringinfo.h"

#include "state/level.h"
#include "state/outcome.h"

extern bool bayes_read_model_version(StringInfo reply, uint32 *version);
extern BayesOutcome bayes_read_reply(BayesLevel *level, StringInfo reply);

#endif							/* BAYES_WIRE_REPLY_H */
