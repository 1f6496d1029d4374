/*-------------------------------------------------------------------------
 *
 * splits.h
 *	  Takes back the paths that the planner made for one split of a join, and has
 * them made again with the model's factors.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_SPLITS_H
#define BAYES_APPLY_SPLITS_SPLITS_H

#include "apply/splits/split.h"
#include "state/level.h"

/* Copies of a join's paths, from before the planner added its latest split. */
typedef struct BayesKeptPaths
{
	RelOptInfo *joinrel;		/* NULL once the genetic optimizer has freed it */
	bool		unknown;		/* it had a path that cannot be copied */
	bool		stale;			/* have its paths been changed since? */
	List	   *paths;
	List	   *partial_paths;
} BayesKeptPaths;

extern void bayes_keep_paths(BayesLevel *level, const BayesSplit *split, BayesKeptPaths *kept, bool changed);
extern bool bayes_may_reprice(BayesLevel *level, const BayesSplit *split, const BayesKeptPaths *kept);
extern void bayes_reprice_split(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors,
								BayesKeptPaths *kept);

#endif							/* BAYES_APPLY_SPLITS_SPLITS_H */
