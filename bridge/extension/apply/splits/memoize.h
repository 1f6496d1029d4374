/*-------------------------------------------------------------------------
 *
 * memoize.h
 *	  Corrects the keys and the evictions that the planner expects of a Memoize.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_MEMOIZE_H
#define BAYES_APPLY_SPLITS_MEMOIZE_H

#include "apply/splits/split.h"
#include "state/level.h"

extern void bayes_limit_memoize_keys(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors,
									 RestrictInfo *clause);
extern void bayes_add_paths_without_eviction(BayesLevel *level, const BayesSplit *split);

#endif							/* BAYES_APPLY_SPLITS_MEMOIZE_H */
