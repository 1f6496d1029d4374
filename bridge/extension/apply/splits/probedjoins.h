/*-------------------------------------------------------------------------
 *
 * probedjoins.h
 *	  Prices a parameterized join for the keys that a nested loop really gives it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_PROBEDJOINS_H
#define BAYES_APPLY_SPLITS_PROBEDJOINS_H

#include "apply/splits/split.h"

/* Descending an index costs as much as reading this many of its rows. */
#define DESCENT_ROWS 16

extern Path *bayes_reprice_probed_join(PlannerInfo *root, const BayesSplit *split, Path *path);

#endif							/* BAYES_APPLY_SPLITS_PROBEDJOINS_H */
