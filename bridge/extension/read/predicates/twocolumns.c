/*-------------------------------------------------------------------------
 *
 * twocolumns.c
 *	  Two columns compared, perhaps with a constant added to one or multiplying it.
 *
 * Each such clause is a test of their difference or of their ratio, so the model
 * learns one variable for the pair, whatever the operator and the constant.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "read/operands/expressions.h"
#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "read/types/constants.h"

#define MAX_TERMS 8

/* A sum of up to two columns, each with a factor, and of constants. */
typedef struct Sum
{
	int			terms;
	int			count;
	Node	   *columns[2];
	double		factors[2];
	double		number;
	double		microseconds;
} Sum;

static bool add_term(Sum *sum, Node *node, double factor);

static bool
add_operator(Sum *sum, OpExpr *call, double factor)
{
	const char *name = bayes_is_builtin(call->opno) && list_length(call->args) == 2 ? get_opname(call->opno) : "";
	double		number;

	if (strcmp(name, "+") == 0 || strcmp(name, "-") == 0)
		return add_term(sum, linitial(call->args), factor) &&
			add_term(sum, lsecond(call->args), name[0] == '-' ? -factor : factor);
	for (int side = 0; side < 2 && strcmp(name, "*") == 0; side++)
		if (bayes_number_of(list_nth(call->args, side), &number))
			return add_term(sum, list_nth(call->args, 1 - side), factor * number);
	return false;
}

static bool
add_term(Sum *sum, Node *node, double factor)
{
	double		number;

	node = bayes_uncast(node);
	if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == F_TIMESTAMP_DATE)
		node = linitial(((FuncExpr *) node)->args);
	if (++sum->terms > MAX_TERMS)
		return false;
	if (IsA(node, OpExpr))
		return add_operator(sum, (OpExpr *) node, factor);
	if (bayes_column_of(node) && sum->count < 2)
	{
		sum->columns[sum->count] = node;
		sum->factors[sum->count++] = factor;
	}
	else if (bayes_number_of(node, &number))
		sum->number += factor * number;
	else if (IsA(node, Const) && exprType(node) == INTERVALOID && !((Const *) node)->constisnull)
		sum->microseconds += factor * bayes_microseconds(DatumGetIntervalP(((Const *) node)->constvalue));
	else
		return false;
	return true;
}

BayesVerdict
bayes_write_two_columns(BayesWriter *writer, Node *clause)
{
	OpExpr	   *call = (OpExpr *) clause;
	Sum			sum = {0};
	BayesOperand operands[2];
	BayesTest	test;
	int			first;
	bool		is_ratio;
	double		offset;
	Datum		value;

	if (!IsA(clause, OpExpr) || list_length(call->args) != 2 || !add_term(&sum, linitial(call->args), 1) ||
		!add_term(&sum, lsecond(call->args), -1) || sum.count < 2 || !(sum.factors[0] * sum.factors[1] < 0))
		return PREDICATE_OTHER_KIND;

	/* The clause is now: factor * first + factor * second + offset, tested against 0.  The first factor is positive. */
	test = bayes_test_of(call->opno, linitial(call->args));
	first = sum.factors[0] > 0 ? 0 : 1;
	is_ratio = sum.factors[0] != -sum.factors[1];
	offset = sum.microseconds + sum.number * (getBaseType(exprType(sum.columns[0])) == DATEOID ? USECS_PER_DAY : 1);
	if (!is_ordering(test) || (is_ratio && offset != 0))
		return PREDICATE_OTHER_KIND;
	value = Float8GetDatum((0 - (is_ratio ? sum.factors[1 - first] : offset)) / sum.factors[first]);
	if (!bayes_operand_of(writer->level, sum.columns[first], &operands[0]) ||
		!bayes_operand_of(writer->level, sum.columns[1 - first], &operands[1]) ||
		!bayes_write_test(writer, &operands[0], TEST_COMPARED, InvalidOid, &value, 1, FLOAT8OID))
		return PREDICATE_DECLINED;
	pq_sendbyte(writer->out, test);
	pq_sendbyte(writer->out, is_ratio);
	return written_if(bayes_write_operand(writer->out, writer->level, &operands[1]));
}
