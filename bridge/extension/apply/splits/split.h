/*-------------------------------------------------------------------------
 *
 * split.h
 *	  One way to make a join, and what the model says of it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SPLITS_SPLIT_H
#define BAYES_APPLY_SPLITS_SPLIT_H

#include "nodes/pathnodes.h"
#include "optimizer/pathnode.h"

/* One way to make a join from two inputs. */
typedef struct BayesSplit
{
	RelOptInfo *joinrel;
	RelOptInfo *outer;
	RelOptInfo *inner;
	JoinType	jointype;
	JoinPathExtraData *extra;
} BayesSplit;

/* What a split's paths should be priced with. */
typedef struct BayesJoinFactors
{
	List	   *clauses;		/* the equalities that the model judged */
	double		pairs;			/* the share of all pairs of rows that they keep */
	double		matched;		/* the share of outer rows with a match */
} BayesJoinFactors;

/* NULL if the planner has not made the join of the two.  From version 16 on, also if it is an outer join. */
static inline RelOptInfo *
bayes_known_join(PlannerInfo *root, RelOptInfo *a, RelOptInfo *b)
{
	Relids		relids = bms_union(a->relids, b->relids);
	RelOptInfo *joinrel = find_join_rel(root, relids);

	bms_free(relids);
	return joinrel;
}

#endif							/* BAYES_APPLY_SPLITS_SPLIT_H */
