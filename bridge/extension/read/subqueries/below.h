/*-------------------------------------------------------------------------
 *
 * below.h
 *	  Finds what a relation reads, if that is not a table.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_BELOW_H
#define BAYES_READ_SUBQUERIES_BELOW_H

#include "nodes/pathnodes.h"

extern PlannerInfo *bayes_root_below(PlannerInfo *root, RelOptInfo *rel);
extern List *bayes_arms_of(PlannerInfo *root, RelOptInfo *rel);
extern int bayes_semi_joins_over(PlannerInfo *root, RelOptInfo *rel);
extern bool bayes_has_level_below(PlannerInfo *root);

#endif							/* BAYES_READ_SUBQUERIES_BELOW_H */
