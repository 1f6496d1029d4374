/*-------------------------------------------------------------------------
 *
 * specialjoins.h
 *	  Describes left, semi and anti joins, which ask whether a row has a match.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_SPECIALJOINS_H
#define BAYES_READ_REQUEST_SPECIALJOINS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern bool bayes_was_sent(BayesSpecialJoin *join, RestrictInfo *clause);
extern void bayes_write_special_joins(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_SPECIALJOINS_H */
