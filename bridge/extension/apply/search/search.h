/*-------------------------------------------------------------------------
 *
 * search.h
 *	  Searches the join orders of an answered level in less time than the planner.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SEARCH_SEARCH_H
#define BAYES_APPLY_SEARCH_SEARCH_H

#include "nodes/pathnodes.h"

extern bool bayes_is_for_geqo(List *relations);
extern bool bayes_can_search(PlannerInfo *root, List *relations);
extern RelOptInfo *bayes_search_joins(PlannerInfo *root, List *relations);

#endif							/* BAYES_APPLY_SEARCH_SEARCH_H */
