/*-------------------------------------------------------------------------
 *
 * probes.h
 *	  Prices a nested loop's index probes for the rows of its own outer side.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_PROBES_H
#define BAYES_APPLY_SPLITS_PROBES_H

#include "apply/splits/split.h"
#include "state/level.h"

extern double bayes_miss_share(const BayesSplit *split, const BayesJoinFactors *factors, double keys);
extern double bayes_probe_error(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors,
								double *least);
extern List *bayes_reprice_probes(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors);

#endif							/* BAYES_APPLY_SPLITS_PROBES_H */
