/*-------------------------------------------------------------------------
 *
 * clauses.h
 *	  The estimates that the planner caches in a join clause, and prices joins by.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_CLAUSES_H
#define BAYES_APPLY_SPLITS_CLAUSES_H

#include "apply/splits/split.h"
#include "state/level.h"

extern double bayes_clause_error(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors,
								 double *least);
extern void bayes_add_paths_with(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors);

#endif							/* BAYES_APPLY_SPLITS_CLAUSES_H */
