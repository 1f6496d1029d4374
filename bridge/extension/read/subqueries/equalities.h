/*-------------------------------------------------------------------------
 *
 * equalities.h
 *	  Finds the equalities by which a level's joins reach into a sub-query.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_EQUALITIES_H
#define BAYES_READ_SUBQUERIES_EQUALITIES_H

#include "read/subqueries/sides.h"

/* The outer side comes first. */
typedef struct BayesEquality
{
	Node	   *nodes[2];
	BayesSide	sides[2];
	void	   *source;			/* an EquivalenceClass, or an outer join's RestrictInfo */
} BayesEquality;

extern List *bayes_inner_equalities(BayesLevel *level);
extern List *bayes_outer_equalities(BayesLevel *level, const BayesSpecialJoin *join);

#endif							/* BAYES_READ_SUBQUERIES_EQUALITIES_H */
