/*-------------------------------------------------------------------------
 *
 * ranks.h
 *	  The rows that remain of a window by a test of row_number() or a rank.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SUBQUERIES_RANKS_H
#define BAYES_APPLY_SUBQUERIES_RANKS_H

#include "state/statement.h"

extern void bayes_correct_window(BayesLevel *level, RelOptInfo *input, RelOptInfo *output);
extern void bayes_correct_rank_filters(PlannerInfo *root);

#endif							/* BAYES_APPLY_SUBQUERIES_RANKS_H */
