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

#endif							/* BAYES_APPLY_SPLITS_SPLIT_H */
