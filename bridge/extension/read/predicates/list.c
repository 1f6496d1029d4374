/*-------------------------------------------------------------------------
 *
 * list.c
 *	  IN, NOT IN, and any other test against ANY or ALL of an array.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "wire/protocol.h"

static bool
write_list(BayesWriter *writer, ScalarArrayOpExpr *clause)
{
	BayesTest	test = bayes_test_of(clause->opno, linitial(clause->args));
	BayesOperand operand;
	bool		is_known = test != TEST_NONE && test != TEST_SIMILAR &&
		bayes_operand_of(writer->level, linitial(clause->args), &operand);
	Const	   *constant = is_known ? bayes_constant_of(writer, clause->opno, lsecond(clause->args)) : NULL;
	BayesElements list;

	/* A NULL adds nothing to ANY, and makes ALL match nothing at all. */
	if (!constant || !bayes_elements_of(constant, &list) || (!clause->useOr && list.has_null))
		return false;
	if (test == (clause->useOr ? TEST_IN : TEST_NOT_IN))
		return bayes_write_test(writer, &operand, test, clause->inputcollid, list.values, list.count, list.type);

	if (!bayes_write_connective(writer, clause->useOr ? TEST_OR : TEST_AND, list.count))
		return false;
	for (int i = 0; i < list.count; i++)
		if (!bayes_write_test(writer, &operand, test, clause->inputcollid, &list.values[i], 1, list.type))
			return false;
	return true;
}

BayesVerdict
bayes_write_list(BayesWriter *writer, Node *clause)
{
	if (!IsA(clause, ScalarArrayOpExpr))
		return PREDICATE_OTHER_KIND;
	return written_if(write_list(writer, (ScalarArrayOpExpr *) clause));
}
