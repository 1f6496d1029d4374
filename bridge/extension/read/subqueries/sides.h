/*-------------------------------------------------------------------------
 *
 * sides.h
 *	  Follows a key into the sub-queries and CTEs below, down to the table that it comes from.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_SIDES_H
#define BAYES_READ_SUBQUERIES_SIDES_H

#include "lib/stringinfo.h"

#include "read/operands/columns.h"

/* The rows of a level, by their value in one operand. */
typedef struct BayesSide
{
	RelOptInfo *rel;			/* where the level that asks has them */
	BayesLevel *level;			/* where the operand's table is scanned */
	BayesOperand operand;
	Node	   *key;			/* the same, as that level has it */
	double		limit;			/* the most rows that remain of one value */
	RestrictInfo *correlation;	/* the clause by which a parameter picks the value */
} BayesSide;

extern PlannerInfo *bayes_root_below(PlannerInfo *root, RelOptInfo *rel);
extern bool bayes_side_of_output(PlannerInfo *below, AttrNumber number, BayesSide *side);
extern bool bayes_side_of(BayesLevel *level, Node *node, BayesSide *side);
extern int bayes_correlated_side(PlannerInfo *below, List *parameters, BayesSide *side);
extern bool bayes_write_side(StringInfo out, BayesLevel *level, const BayesSide *side);

#endif							/* BAYES_READ_SUBQUERIES_SIDES_H */
