/*-------------------------------------------------------------------------
 *
 * respell.c
 *	  CASE, row comparisons and tests of a condition's truth, spelled with AND, OR and IS NOT TRUE.
 *
 * The result is only described to the sidecar.  It never enters a plan.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "read/operands/columns.h"
#include "read/operands/expressions.h"
#include "read/predicates/operators.h"
#include "read/predicates/respell.h"

/* Each takes two levels of nesting. */
#define MAX_ARMS 6

static Node *
not_true(Node *clause)
{
	BooleanTest *test = makeNode(BooleanTest);

	test->arg = (Expr *) clause;
	test->booltesttype = IS_NOT_TRUE;
	return (Node *) test;
}

static bool
is_constant(Node *node, bool value)
{
	return IsA(node, Const) && (!((Const *) node)->constisnull && DatumGetBool(((Const *) node)->constvalue)) == value;
}

static Node *
both(Node *a, Node *b)
{
	return is_constant(b, true) ? a : is_constant(b, false) ? b : (Node *) make_andclause(list_make2(a, b));
}

static Node *
either(Node *a, Node *b)
{
	return is_constant(a, false) ? b : is_constant(b, false) ? a : (Node *) make_orclause(list_make2(a, b));
}

static Node *
with_case_value(Node *node, void *value)
{
	if (node == NULL || IsA(node, CaseExpr))
		return node;
	return IsA(node, CaseTestExpr) ? value : expression_tree_mutator(node, with_case_value, value);
}

static List **
arguments_of(Node *call)
{
	return IsA(call, OpExpr) ? &((OpExpr *) call)->args : &((ScalarArrayOpExpr *) call)->args;
}

/* The comparison "call" of one of a CASE's results.  Without a call, the result is itself a condition. */
static Node *
tested_result(Node *call, Expr *result)
{
	if (!call)
		return (Node *) result;
	call = copyObject(call);
	linitial(*arguments_of(call)) = result;
	return IsA(result, Const) ? eval_const_expressions(NULL, call) : call;
}

static Node *
respell_case(CaseExpr *choice, Node *call)
{
	Node	   *rest = tested_result(call, choice->defresult);

	for (int i = list_length(choice->args) - 1; i >= 0; i--)
	{
		CaseWhen   *arm = list_nth(choice->args, i);
		Node	   *when = choice->arg ? with_case_value((Node *) arm->expr, choice->arg) : (Node *) arm->expr;

		rest = either(both(when, tested_result(call, arm->result)), both(not_true(when), rest));
	}
	return rest;
}

/* The CASE that a built-in operator compares with constants, or NULL.  Such a comparison cannot fail. */
static Node *
compared_case(Node *call)
{
	List	   *arguments = IsA(call, OpExpr) || IsA(call, ScalarArrayOpExpr) ? *arguments_of(call) : NIL;
	Node	   *tested = list_length(arguments) == 2 && IsA(lsecond(arguments), Const) ? linitial(arguments) : NULL;
	Oid			operator;

	while (tested && IsA(tested, RelabelType))
		tested = (Node *) ((RelabelType *) tested)->arg;
	if (!tested || !IsA(tested, CaseExpr) || type_is_rowtype(exprType(tested)) || type_is_array(exprType(tested)))
		return NULL;
	operator = IsA(call, OpExpr) ? ((OpExpr *) call)->opno : ((ScalarArrayOpExpr *) call)->opno;
	return bayes_is_builtin(operator) && is_ordering(bayes_test_of(operator, tested)) ? tested : NULL;
}

/* An operator family need not be whole.  Where it lacks the operator, this gives a clause that nothing can describe. */
static Node *
compare_fields(RowCompareExpr *row, int field, int strategy)
{
	Expr	   *left = list_nth(row->largs, field);
	Expr	   *right = list_nth(row->rargs, field);
	Oid			types[2];
	Oid			operator;

	op_input_types(list_nth_oid(row->opnos, field), &types[0], &types[1]);
	operator = get_opfamily_member(list_nth_oid(row->opfamilies, field), types[0], types[1], strategy);
	if (!OidIsValid(operator))
		return (Node *) row;
	return (Node *) make_opclause(operator, BOOLOID, false, left, right, InvalidOid, list_nth_oid(row->inputcollids, field));
}

/* (a, b) < (x, y) is a < x OR (a = x AND b < y). */
static Node *
respell_row(RowCompareExpr *row)
{
	int			last = list_length(row->largs) - 1;
	int			strategy = get_op_opfamily_strategy(linitial_oid(row->opnos), linitial_oid(row->opfamilies));
	int			strict = strategy < BTEqualStrategyNumber ? BTLessStrategyNumber : BTGreaterStrategyNumber;
	Node	   *rest = compare_fields(row, last, strategy);

	for (int field = last - 1; field >= 0; field--)
		rest = either(compare_fields(row, field, strict), both(compare_fields(row, field, BTEqualStrategyNumber), rest));
	return rest;
}

static Node *
respell_truth(BooleanTest *test)
{
	switch (test->booltesttype)
	{
		case IS_TRUE:
			return (Node *) test->arg;
		case IS_FALSE:
			return negate_clause((Node *) test->arg);
		case IS_NOT_FALSE:
			return not_true(negate_clause((Node *) test->arg));
		default:
			return NULL;
	}
}

/* A clause that is true just when this one is, or NULL if it needs no other spelling. */
Node *
bayes_respell(Node *clause)
{
	Node	   *choice = IsA(clause, CaseExpr) ? clause : compared_case(clause);

	if (choice && list_length(((CaseExpr *) choice)->args) <= MAX_ARMS)
		return respell_case((CaseExpr *) choice, choice == clause ? NULL : clause);
	if (IsA(clause, RowCompareExpr) && list_length(((RowCompareExpr *) clause)->largs) <= MAX_ARMS)
		return respell_row((RowCompareExpr *) clause);
	if (IsA(clause, BooleanTest) && !bayes_column_of((Node *) ((BooleanTest *) clause)->arg))
		return respell_truth((BooleanTest *) clause);
	return NULL;
}
