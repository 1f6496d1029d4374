/*-------------------------------------------------------------------------
 *
 * boolean.c
 *	  A boolean operand on its own, under NOT, or with IS TRUE and its like.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "wire/protocol.h"

static BayesVerdict
write_truth(BayesWriter *writer, Expr *node, BayesTest test, bool value)
{
	Datum		datum = BoolGetDatum(value);
	int			count = test == TEST_IS_NULL || test == TEST_IS_NOT_NULL ? 0 : 1;
	BayesOperand operand;

	return written_if(bayes_operand_of(writer->level, (Node *) node, &operand) &&
					  bayes_write_test(writer, &operand, test, InvalidOid, &datum, count, BOOLOID));
}

BayesVerdict
bayes_write_boolean_test(BayesWriter *writer, Node *clause)
{
	BooleanTest *test = (BooleanTest *) clause;

	if (!IsA(clause, BooleanTest))
		return PREDICATE_OTHER_KIND;
	switch (test->booltesttype)
	{
		case IS_TRUE:
			return write_truth(writer, test->arg, TEST_IN, true);
		case IS_FALSE:
			return write_truth(writer, test->arg, TEST_IN, false);
		case IS_NOT_TRUE:
			return write_truth(writer, test->arg, TEST_IS_DISTINCT, true);
		case IS_NOT_FALSE:
			return write_truth(writer, test->arg, TEST_IS_DISTINCT, false);
		case IS_UNKNOWN:
			return write_truth(writer, test->arg, TEST_IS_NULL, false);
		case IS_NOT_UNKNOWN:
			return write_truth(writer, test->arg, TEST_IS_NOT_NULL, false);
	}
	return PREDICATE_DECLINED;
}

/* Takes every clause, so it comes last. */
BayesVerdict
bayes_write_boolean(BayesWriter *writer, Node *clause)
{
	if (is_notclause(clause))
		return write_truth(writer, get_notclausearg(clause), TEST_IN, false);
	return write_truth(writer, (Expr *) clause, TEST_IN, true);
}
