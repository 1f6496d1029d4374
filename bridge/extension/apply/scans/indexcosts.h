/*-------------------------------------------------------------------------
 *
 * indexcosts.h
 *	  Prices a B-tree scan by the rows that it will really fetch.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_INDEXCOSTS_H
#define BAYES_APPLY_SCANS_INDEXCOSTS_H

#include "state/level.h"

extern void bayes_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
							 Selectivity *selectivity, double *correlation, double *pages);
extern void bayes_hook_indexes(BayesScan *scan);

#endif							/* BAYES_APPLY_SCANS_INDEXCOSTS_H */
