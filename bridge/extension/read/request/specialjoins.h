/*-------------------------------------------------------------------------
 *
 * specialjoins.h
 *	  Describes outer, semi and anti joins, which ask whether a row has a match.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_SPECIALJOINS_H
#define BAYES_READ_REQUEST_SPECIALJOINS_H

#include "lib/stringinfo.h"

#include "state/level.h"

#define outer_relids(join) ((join)->is_reversed ? (join)->special->min_righthand : (join)->special->min_lefthand)
#define inner_relids(join) ((join)->is_reversed ? (join)->special->min_lefthand : (join)->special->min_righthand)

extern BayesSpecialJoin *bayes_find_special_join(BayesLevel *level, SpecialJoinInfo *special, bool is_reversed);
extern bool bayes_was_sent(BayesSpecialJoin *join, RestrictInfo *clause);
extern void bayes_write_special_joins(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_SPECIALJOINS_H */
