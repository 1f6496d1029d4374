/*-------------------------------------------------------------------------
 *
 * sides.h
 *	  Follows a key into the sub-queries and CTEs below, down to the tables that it comes from.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_SIDES_H
#define BAYES_READ_SUBQUERIES_SIDES_H

#include "read/operands/columns.h"
#include "wire/protocol.h"

/* The rows of a level or of a set operation, by their value in a key. */
typedef struct BayesSide
{
	RelOptInfo *rel;			/* where the level that asks has them */
	double		limit;			/* the most rows that remain of one value */
	bool		is_shifted;		/* is a constant added to the key on its way up? */
	BayesSetOperation operation;
	List	   *arms;			/* BayesSides; if there are any, the fields below are the first one's */
	BayesLevel *level;			/* where the key's table is scanned */
	BayesScan  *scan;
	List	   *operands;		/* a BayesOperand for each part of the key */
	Node	   *key;			/* the first part, as that level has it */
	RestrictInfo *correlation;	/* the clause by which a parameter picks the value */
} BayesSide;

extern bool bayes_side_of_outputs(PlannerInfo *below, List *numbers, BayesSide *side);
extern bool bayes_side_of(BayesLevel *level, List *nodes, BayesSide *side);
extern bool bayes_shifted_side_of(BayesLevel *level, Node *node, BayesSide *side);
extern int bayes_correlated_side(PlannerInfo *below, List *parameters, BayesSide *side);

#endif							/* BAYES_READ_SUBQUERIES_SIDES_H */
