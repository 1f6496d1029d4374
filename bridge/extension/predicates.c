/*-------------------------------------------------------------------------
 *
 * predicates.c
 *	  Recognizes the clauses that test one column against constants.
 *
 * An operator counts by its place in the type's default B-tree family, never
 * by its name.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "pg_bayes.h"

/* The first five are the B-tree strategy numbers. */
typedef enum Test
{
	TEST_NONE = InvalidStrategy,
	TEST_LESS = BTLessStrategyNumber,
	TEST_LESS_EQUAL = BTLessEqualStrategyNumber,
	TEST_IN = BTEqualStrategyNumber,
	TEST_GREATER_EQUAL = BTGreaterEqualStrategyNumber,
	TEST_GREATER = BTGreaterStrategyNumber,
	TEST_NOT_IN,
	TEST_IS_NULL,
	TEST_IS_NOT_NULL,
	TEST_IS_DISTINCT
} Test;

/* The column that an expression reads unchanged, or NULL. */
Var *
bayes_column_of(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	if (IsA(node, Var) && ((Var *) node)->varlevelsup == 0 && ((Var *) node)->varattno > 0)
		return (Var *) node;
	return NULL;
}

/* Also sees through the cast that the parser adds in "integer_column > 1.5". */
static Var *
compared_column(Node *node)
{
	if (IsA(node, FuncExpr))
	{
		FuncExpr   *call = (FuncExpr *) node;

		if (call->funcid == F_NUMERIC_INT2 || call->funcid == F_NUMERIC_INT4 ||
			call->funcid == F_NUMERIC_INT8 || call->funcid == F_FLOAT8_INT2 ||
			call->funcid == F_FLOAT8_INT4 || call->funcid == F_FLOAT8_INT8 ||
			call->funcid == F_FLOAT8_NUMERIC)
			node = linitial(call->args);
	}
	return bayes_column_of(node);
}

/* Folds bound parameters and stable functions, as the stock estimators do. */
static Const *
constant_of(PlannerInfo *root, Node *node)
{
	if (!IsA(node, Const))
		node = estimate_expression_value(root, node);
	return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

static Test
test_of(Oid operator, Oid collation, Node *operand, Var *column)
{
	Oid			type = getBaseType(exprType(operand));
	Oid			family = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY)->btree_opf;

	if (!OidIsValid(operator) || !OidIsValid(family) || collation != column->varcollid)
		return TEST_NONE;
	if (op_in_opfamily(operator, family))
		return get_op_opfamily_strategy(operator, family);
	if (get_op_opfamily_strategy(get_negator(operator), family) == BTEqualStrategyNumber)
		return TEST_NOT_IN;
	return TEST_NONE;
}

static Var *
write_test(StringInfo out, Var *column, Test test, Datum *values, int count, Oid type)
{
	if (!column || test == TEST_NONE)
		return NULL;
	pq_sendint16(out, column->varattno);
	pq_sendint32(out, column->vartype);
	pq_sendbyte(out, test);
	pq_sendint16(out, count);
	for (int i = 0; i < count; i++)
		if (!bayes_write_constant(out, values[i], type, column->vartype))
			return NULL;
	return column;
}

static Var *
write_boolean(StringInfo out, Expr *operand, Test test, bool value)
{
	Datum		datum = BoolGetDatum(value);

	return write_test(out, bayes_column_of((Node *) operand), test, &datum, 1, BOOLOID);
}

static Var *
write_null_test(StringInfo out, Expr *operand, bool is_null)
{
	return write_test(out, bayes_column_of((Node *) operand),
					  is_null ? TEST_IS_NULL : TEST_IS_NOT_NULL, NULL, 0, InvalidOid);
}

static Var *
write_boolean_test(StringInfo out, BooleanTest *clause)
{
	BoolTestType type = clause->booltesttype;

	if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
		return write_null_test(out, clause->arg, type == IS_UNKNOWN);
	return write_boolean(out, clause->arg,
						 type == IS_TRUE || type == IS_FALSE ? TEST_IN : TEST_IS_DISTINCT,
						 type == IS_TRUE || type == IS_NOT_TRUE);
}

static Var *
write_comparison(StringInfo out, PlannerInfo *root, OpExpr *clause)
{
	bool		commuted;
	Node	   *operand;
	Var		   *column;
	Const	   *constant;
	Test		test;

	if (list_length(clause->args) != 2)
		return NULL;
	commuted = compared_column(linitial(clause->args)) == NULL;
	operand = list_nth(clause->args, commuted ? 1 : 0);
	column = compared_column(operand);
	if (!column)
		return NULL;

	test = test_of(commuted ? get_commutator(clause->opno) : clause->opno,
				   clause->inputcollid, operand, column);
	constant = test == TEST_NONE ? NULL : constant_of(root, list_nth(clause->args, commuted ? 0 : 1));
	if (!constant)
		return NULL;
	return write_test(out, column, test, &constant->constvalue, 1, constant->consttype);
}

static Var *
write_list(StringInfo out, PlannerInfo *root, ScalarArrayOpExpr *clause)
{
	Node	   *operand = linitial(clause->args);
	Var		   *column = compared_column(operand);
	Test		test = clause->useOr ? TEST_IN : TEST_NOT_IN;
	Const	   *constant;
	ArrayType  *array;
	Datum	   *values;
	bool	   *nulls;
	int			count;
	int			kept = 0;
	int16		length;
	bool		by_value;
	char		alignment;

	if (!column || test_of(clause->opno, clause->inputcollid, operand, column) != test)
		return NULL;
	constant = constant_of(root, lsecond(clause->args));
	if (!constant)
		return NULL;
	array = DatumGetArrayTypeP(constant->constvalue);
	if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > BAYES_MAX_LIST)
		return NULL;

	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &values, &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			values[kept++] = values[i];

	/* A NULL matches nothing in IN, and makes NOT IN match nothing at all. */
	if (test == TEST_NOT_IN && kept < count)
		return NULL;
	return write_test(out, column, test, values, kept, ARR_ELEMTYPE(array));
}

/*
 * Appends the clause and returns its column.  Returns NULL for any other kind
 * of clause; the caller must then drop what was appended.
 */
Var *
bayes_write_predicate(StringInfo out, PlannerInfo *root, Node *clause)
{
	if (IsA(clause, OpExpr))
		return write_comparison(out, root, (OpExpr *) clause);
	if (IsA(clause, ScalarArrayOpExpr))
		return write_list(out, root, (ScalarArrayOpExpr *) clause);
	if (IsA(clause, NullTest) && !((NullTest *) clause)->argisrow)
		return write_null_test(out, ((NullTest *) clause)->arg, ((NullTest *) clause)->nulltesttype == IS_NULL);
	if (IsA(clause, BooleanTest))
		return write_boolean_test(out, (BooleanTest *) clause);
	if (is_notclause(clause))
		return write_boolean(out, get_notclausearg(clause), TEST_IN, false);
	return write_boolean(out, (Expr *) clause, TEST_IN, true);
}
