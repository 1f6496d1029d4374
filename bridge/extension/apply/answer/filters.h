/*-------------------------------------------------------------------------
 *
 * filters.h
 *	  Selectivities that the model gives for one clause, and the planner then uses as its own.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_ANSWER_FILTERS_H
#define BAYES_APPLY_ANSWER_FILTERS_H

#include "state/level.h"

extern void bayes_set_filter_selectivities(BayesLevel *level, BayesParameterCase parameter_case);
extern bool bayes_probe_selectivity(BayesLevel *level, BayesScan *scan, Relids outer, List **clauses, double *selectivity);
extern void bayes_set_equality_selectivity(PlannerInfo *root, EquivalenceClass *eclass, RelOptInfo *a, RelOptInfo *b, double share);

#endif							/* BAYES_APPLY_ANSWER_FILTERS_H */
