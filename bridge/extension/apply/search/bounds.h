/*-------------------------------------------------------------------------
 *
 * bounds.h
 *	  The least that joining two relations can cost, and whether that could win.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SEARCH_BOUNDS_H
#define BAYES_APPLY_SEARCH_BOUNDS_H

#include "nodes/pathnodes.h"

/* The two inputs of a join.  Either may be the outer one.  bayes_bound_pair sets the other fields. */
typedef struct BayesPair
{
	RelOptInfo *left;
	RelOptInfo *right;
	Cost		likely_cost;	/* only good for ranking */
	Cost		least_cost;
	Cost		least_partial_cost;
	bool		takes_parameters;	/* could it have a path that needs a third relation? */
} BayesPair;

extern void bayes_bound_pair(PlannerInfo *root, BayesPair *pair);
extern bool bayes_may_improve(PlannerInfo *root, const BayesPair *pair, RelOptInfo *joinrel);

#endif							/* BAYES_APPLY_SEARCH_BOUNDS_H */
