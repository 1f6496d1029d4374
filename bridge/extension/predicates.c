/*-------------------------------------------------------------------------
 *
 * predicates.c
 *	  Recognizes the clauses that test a scan's columns against constants.
 *
 * An operator counts by its place in the type's default B-tree family, or by
 * its built-in function, never by its name.  The planner has already pushed
 * NOT down to the tests.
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

#define MAX_DEPTH 16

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
	TEST_IS_DISTINCT,
	TEST_LIKE,					/* and the others of pattern_functions */
	TEST_AND = 64,
	TEST_OR
} Test;

/* For text and for char(n), in the order of their tests. */
static const Oid pattern_functions[][2] = {
	{F_TEXTLIKE, F_BPCHARLIKE}, {F_TEXTNLIKE, F_BPCHARNLIKE},
	{F_TEXTICLIKE, F_BPCHARICLIKE}, {F_TEXTICNLIKE, F_BPCHARICNLIKE},
	{F_TEXTREGEXEQ, F_BPCHARREGEXEQ}, {F_TEXTREGEXNE, F_BPCHARREGEXNE},
	{F_TEXTICREGEXEQ, F_BPCHARICREGEXEQ}, {F_TEXTICREGEXNE, F_BPCHARICREGEXNE},
};

typedef struct Writer
{
	StringInfo	out;
	BayesLevel *level;
} Writer;

/*
 * Folds bound parameters and stable functions, which may raise an error.  The
 * stock estimators do that only opposite a column, so find the operand first.
 */
static Const *
constant_of(Writer *writer, Node *node)
{
	if (!IsA(node, Const) && !contain_var_clause(node))
		node = estimate_expression_value(writer->level->root, node);
	return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

static Test
test_of(Oid operator, Node *operand)
{
	Oid			family = lookup_type_cache(getBaseType(exprType(operand)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	Oid			function;

	if (!OidIsValid(operator) || !OidIsValid(family))
		return TEST_NONE;
	if (op_in_opfamily(operator, family))
		return get_op_opfamily_strategy(operator, family);
	if (get_op_opfamily_strategy(get_negator(operator), family) == BTEqualStrategyNumber)
		return TEST_NOT_IN;
	function = get_opcode(operator);
	for (int i = 0; i < lengthof(pattern_functions); i++)
		if (function == pattern_functions[i][0] || function == pattern_functions[i][1])
			return TEST_LIKE + i;
	return TEST_NONE;
}

/* "collation" is the operator's, if there is one. */
static bool
write_test(Writer *writer, const BayesOperand *operand, Test test, Oid collation, Datum *values, int count, Oid type)
{
	if (OidIsValid(collation) && collation != operand->collation)
		return false;
	pq_sendbyte(writer->out, test);
	if (!bayes_write_operand(writer->out, writer->level, operand))
		return false;
	pq_sendint16(writer->out, count);
	for (int i = 0; i < count; i++)
		if (!bayes_write_constant(writer->out, values[i], type, operand->type))
			return false;
	return true;
}

static bool
write_boolean(Writer *writer, Expr *node, Test test, bool value)
{
	Datum		datum = BoolGetDatum(value);
	BayesOperand operand;

	return bayes_operand_of(writer->level, (Node *) node, &operand) &&
		write_test(writer, &operand, test, InvalidOid, &datum, 1, BOOLOID);
}

static bool
write_null_test(Writer *writer, Expr *node, bool is_null)
{
	BayesOperand operand;

	return bayes_operand_of(writer->level, (Node *) node, &operand) &&
		write_test(writer, &operand, is_null ? TEST_IS_NULL : TEST_IS_NOT_NULL, InvalidOid, NULL, 0, InvalidOid);
}

static bool
write_boolean_test(Writer *writer, BooleanTest *clause)
{
	BoolTestType type = clause->booltesttype;

	if (type == IS_UNKNOWN || type == IS_NOT_UNKNOWN)
		return write_null_test(writer, clause->arg, type == IS_UNKNOWN);
	return write_boolean(writer, clause->arg,
						 type == IS_TRUE || type == IS_FALSE ? TEST_IN : TEST_IS_DISTINCT,
						 type == IS_TRUE || type == IS_NOT_TRUE);
}

/* With "distinct", the operator is the equality inside IS DISTINCT FROM. */
static bool
write_comparison(Writer *writer, OpExpr *clause, bool distinct)
{
	bool		commuted;
	Node	   *tested;
	BayesOperand operand;
	Const	   *constant;
	Test		test;

	if (list_length(clause->args) != 2)
		return false;
	commuted = !contain_var_clause(linitial(clause->args));
	tested = list_nth(clause->args, commuted ? 1 : 0);
	test = test_of(commuted ? get_commutator(clause->opno) : clause->opno, tested);

	/* An operator such as jsonb's "?" may still be a boolean expression on one column. */
	if (test == TEST_NONE)
		return IsA(clause, OpExpr) && write_boolean(writer, (Expr *) clause, TEST_IN, true);
	if (!bayes_operand_of(writer->level, tested, &operand))
		return false;
	constant = constant_of(writer, list_nth(clause->args, commuted ? 0 : 1));
	return constant && (!distinct || test == TEST_IN) &&
		write_test(writer, &operand, distinct ? TEST_IS_DISTINCT : test, clause->inputcollid,
				   &constant->constvalue, 1, constant->consttype);
}

static bool
write_connective(Writer *writer, bool is_or, int parts)
{
	pq_sendbyte(writer->out, is_or ? TEST_OR : TEST_AND);
	pq_sendbyte(writer->out, parts);
	return parts > 0 && parts <= BAYES_MAX_FILTERS;
}

static bool
write_list(Writer *writer, ScalarArrayOpExpr *clause)
{
	Test		test = test_of(clause->opno, linitial(clause->args));
	BayesOperand operand;
	bool		is_known = test != TEST_NONE && bayes_operand_of(writer->level, linitial(clause->args), &operand);
	Const	   *constant = is_known ? constant_of(writer, lsecond(clause->args)) : NULL;
	ArrayType  *array = constant ? DatumGetArrayTypeP(constant->constvalue) : NULL;
	Datum	   *values;
	bool	   *nulls;
	int			count;
	int			kept = 0;
	int16		length;
	bool		by_value;
	char		alignment;

	if (!array || ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > BAYES_MAX_LIST)
		return false;
	get_typlenbyvalalign(ARR_ELEMTYPE(array), &length, &by_value, &alignment);
	deconstruct_array(array, ARR_ELEMTYPE(array), length, by_value, alignment, &values, &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			values[kept++] = values[i];

	/* A NULL adds nothing to ANY, and makes ALL match nothing at all. */
	if (!clause->useOr && kept < count)
		return false;
	if (test == (clause->useOr ? TEST_IN : TEST_NOT_IN))
		return write_test(writer, &operand, test, clause->inputcollid, values, kept, ARR_ELEMTYPE(array));

	if (!write_connective(writer, clause->useOr, kept))
		return false;
	for (int i = 0; i < kept; i++)
		if (!write_test(writer, &operand, test, clause->inputcollid, &values[i], 1, ARR_ELEMTYPE(array)))
			return false;
	return true;
}

static bool
write_clause(Writer *writer, Node *clause, int depth)
{
	if (is_andclause(clause) || is_orclause(clause))
	{
		List	   *parts = ((BoolExpr *) clause)->args;
		ListCell   *cell;

		if (depth == MAX_DEPTH || !write_connective(writer, is_orclause(clause), list_length(parts)))
			return false;
		foreach(cell, parts)
			if (!write_clause(writer, lfirst(cell), depth + 1))
				return false;
		return true;
	}
	if (is_notclause(clause))
	{
		Expr	   *negated = get_notclausearg(clause);

		return IsA(negated, DistinctExpr) ? write_comparison(writer, (OpExpr *) negated, false) :
			write_boolean(writer, negated, TEST_IN, false);
	}
	if (IsA(clause, OpExpr) || IsA(clause, DistinctExpr))
		return write_comparison(writer, (OpExpr *) clause, IsA(clause, DistinctExpr));
	if (IsA(clause, ScalarArrayOpExpr))
		return write_list(writer, (ScalarArrayOpExpr *) clause);
	if (IsA(clause, NullTest) && !((NullTest *) clause)->argisrow)
		return write_null_test(writer, ((NullTest *) clause)->arg, ((NullTest *) clause)->nulltesttype == IS_NULL);
	if (IsA(clause, BooleanTest))
		return write_boolean_test(writer, (BooleanTest *) clause);
	return write_boolean(writer, (Expr *) clause, TEST_IN, true);
}

/* Appends a scan's clause, or nothing if any part of it is of another kind. */
bool
bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter)
{
	Writer		writer = {out, level};
	int			start = out->len;

	if (!filter->pseudoconstant && bms_membership(filter->clause_relids) == BMS_SINGLETON &&
		write_clause(&writer, (Node *) filter->clause, 0))
		return true;
	out->len = start;
	return false;
}
