/*-------------------------------------------------------------------------
 *
 * having.c
 *	  Describes the tests of HAVING that compare a count or a sum with a number.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "utils/fmgroids.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/types/constants.h"
#include "read/upper/having.h"
#include "wire/fields.h"

static bool
kind_of(Aggref *aggregate, BayesAggregate *kind)
{
	switch (aggregate->aggfnoid)
	{
		case F_COUNT_:
		case F_COUNT_ANY:
			*kind = aggregate->aggdistinct ? AGGREGATE_DISTINCT : AGGREGATE_COUNT;
			return true;
		case F_SUM_INT2:
		case F_SUM_INT4:
		case F_SUM_INT8:
		case F_SUM_FLOAT4:
		case F_SUM_FLOAT8:
		case F_SUM_NUMERIC:
			*kind = AGGREGATE_SUM;
			return aggregate->aggdistinct == NIL;
		default:
			return false;
	}
}

/* The model counts NULL as 0 in a sum anyway. */
static Node *
without_zero(Node *node)
{
	List	   *arguments = IsA(node, CoalesceExpr) ? ((CoalesceExpr *) node)->args : NIL;
	double		number;

	return list_length(arguments) == 2 && bayes_number_of(lsecond(arguments), &number) && number == 0 ?
		linitial(arguments) : node;
}

static bool
write_test(StringInfo out, BayesLevel *level, Node *clause)
{
	Node	   *tested;
	Node	   *other;
	BayesTest	test = IsA(clause, OpExpr) ? bayes_sides_of(clause, &tested, &other) : TEST_NONE;
	Aggref	   *aggregate = is_ordering(test) ? (Aggref *) without_zero(bayes_uncast(tested)) : NULL;
	BayesAggregate kind;
	BayesOperand operand;
	double		value;

	if (!aggregate || !IsA(aggregate, Aggref) || aggregate->aggfilter || !kind_of(aggregate, &kind) ||
		!bayes_number_of(other, &value))
		return false;
	pq_sendbyte(out, kind);
	pq_sendbyte(out, test);
	pq_sendfloat8(out, value);
	pq_sendbyte(out, !aggregate->aggstar);
	return aggregate->aggstar ||
		(bayes_operand_of(level, without_zero((Node *) linitial_node(TargetEntry, aggregate->args)->expr), &operand) &&
		 bayes_write_operand(out, level, &operand));
}

void
bayes_write_having(StringInfo out, BayesLevel *level)
{
	Query	   *parse = level->root->parse;
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	foreach(cell, parse->groupClause ? (List *) parse->havingQual : NIL)
	{
		int			start = out->len;

		if (list_length(level->having) < BAYES_MAX_QUESTIONS && write_test(out, level, lfirst(cell)))
			level->having = lappend(level->having, lfirst(cell));
		else
			out->len = start;
	}
	out->data[count_at] = (char) list_length(level->having);
}
