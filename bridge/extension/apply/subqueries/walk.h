/*-------------------------------------------------------------------------
 *
 * walk.h
 *	  The rows of a recursive CTE, and of the work table that each of its rounds reads.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SUBQUERIES_WALK_H
#define BAYES_APPLY_SUBQUERIES_WALK_H

#include "state/statement.h"

extern void bayes_apply_walk(BayesLevel *level);
extern void bayes_correct_recursion(BayesStatement *statement, PlannerInfo *root, RelOptInfo *output);

#endif							/* BAYES_APPLY_SUBQUERIES_WALK_H */
