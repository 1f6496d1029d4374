/*-------------------------------------------------------------------------
 *
 * comparison.c
 *	  An operator between an operand and a constant: =, <, LIKE, ~, IS DISTINCT FROM and so on.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "wire/protocol.h"

BayesVerdict
bayes_write_comparison(BayesWriter *writer, Node *clause)
{
	bool		distinct = IsA(clause, DistinctExpr);
	OpExpr	   *call = (OpExpr *) clause;
	Node	   *tested;
	Node	   *other;
	BayesOperand operand;
	Const	   *constant;
	BayesTest	test;

	/* IS NOT DISTINCT FROM a value is equality with it. */
	if (is_notclause(clause) && IsA(get_notclausearg(clause), DistinctExpr))
		call = (OpExpr *) get_notclausearg(clause);
	test = bayes_sides_of((Node *) call, &tested, &other);

	/* Any other operator may still be a boolean expression on the table's columns. */
	if (test == TEST_NONE || test >= TEST_CONTAINS || contain_var_clause(other))
		return PREDICATE_OTHER_KIND;
	if (!bayes_operand_of(writer->level, tested, &operand))
		return PREDICATE_DECLINED;
	constant = bayes_constant_of(writer, call->opno, other);
	return written_if(constant && (!distinct || test == TEST_IN) &&
					  bayes_write_test(writer, &operand, distinct ? TEST_IS_DISTINCT : test, call->inputcollid,
									   &constant->constvalue, 1, constant->consttype));
}
