/*-------------------------------------------------------------------------
 *
 * mergeranges.h
 *	  Does a piece of the planner's own work while the sidecar does its.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_MERGERANGES_H
#define BAYES_APPLY_JOINS_MERGERANGES_H

#include "state/level.h"

extern void bayes_find_merge_ranges(BayesLevel *level);
extern void bayes_cache_merge_range(BayesLevel *level, RestrictInfo *clause);

#endif							/* BAYES_APPLY_JOINS_MERGERANGES_H */
