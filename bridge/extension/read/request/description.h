/*-------------------------------------------------------------------------
 *
 * description.h
 *	  The part of a level's request that the levels above it may repeat.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_DESCRIPTION_H
#define BAYES_READ_REQUEST_DESCRIPTION_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern bool bayes_describe_level(StringInfo out, BayesLevel *level);
extern bool bayes_has_description(BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_DESCRIPTION_H */
