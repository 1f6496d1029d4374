/*-------------------------------------------------------------------------
 *
 * grouping.h
 *	  The number of groups of GROUP BY or DISTINCT.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_UPPER_GROUPING_H
#define BAYES_APPLY_UPPER_GROUPING_H

#include "state/level.h"

extern double bayes_groups_among(double groups, double modelled_rows, double rows);
extern void bayes_correct_grouping(BayesLevel *level, UpperRelationKind stage, RelOptInfo *input,
								   RelOptInfo *output);

#endif							/* BAYES_APPLY_UPPER_GROUPING_H */
