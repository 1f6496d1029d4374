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
#include "utils/lsyscache.h"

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
	bool		commuted;
	Node	   *tested;
	BayesOperand operand;
	Const	   *constant;
	BayesTest	test;

	/* IS NOT DISTINCT FROM a value is equality with it. */
	if (is_notclause(clause) && IsA(get_notclausearg(clause), DistinctExpr))
		call = (OpExpr *) get_notclausearg(clause);
	if (!IsA(call, OpExpr) && !IsA(call, DistinctExpr))
		return PREDICATE_OTHER_KIND;
	if (list_length(call->args) != 2)
		return PREDICATE_DECLINED;

	commuted = !contain_var_clause(linitial(call->args));
	tested = list_nth(call->args, commuted ? 1 : 0);
	test = bayes_test_of(commuted ? get_commutator(call->opno) : call->opno, tested);

	/* An operator such as jsonb's "?" may still be a boolean expression on one column. */
	if (test == TEST_NONE)
		return IsA(call, OpExpr) ? PREDICATE_OTHER_KIND : PREDICATE_DECLINED;
	if (!bayes_operand_of(writer->level, tested, &operand))
		return PREDICATE_DECLINED;
	constant = bayes_constant_of(writer, call->opno, list_nth(call->args, commuted ? 0 : 1));
	return written_if(constant && (!distinct || test == TEST_IN) &&
					  bayes_write_test(writer, &operand, distinct ? TEST_IS_DISTINCT : test, call->inputcollid,
									   &constant->constvalue, 1, constant->consttype));
}
