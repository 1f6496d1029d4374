/*-------------------------------------------------------------------------
 *
 * operators.c
 *	  Which test an operator is.
 *
 * An operator counts by its place in the type's default B-tree family, or by
 * its function in C, never by its name.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/stratnum.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "read/predicates/operators.h"

static const BayesTest strategy_tests[BTMaxStrategyNumber + 1] = {
	[InvalidStrategy] = TEST_NONE,
	[BTLessStrategyNumber] = TEST_LESS,
	[BTLessEqualStrategyNumber] = TEST_LESS_EQUAL,
	[BTEqualStrategyNumber] = TEST_IN,
	[BTGreaterEqualStrategyNumber] = TEST_GREATER_EQUAL,
	[BTGreaterStrategyNumber] = TEST_GREATER,
};

/* The operators outside the B-tree families, by the symbol of their function in C. */
static const struct
{
	const char *symbol;
	BayesTest	test;
}			function_tests[] = {
	{"textlike", TEST_LIKE}, {"textnlike", TEST_NOT_LIKE},
	{"texticlike", TEST_ILIKE}, {"texticnlike", TEST_NOT_ILIKE},
	{"textregexeq", TEST_REGEX}, {"textregexne", TEST_NOT_REGEX},
	{"texticregexeq", TEST_IREGEX}, {"texticregexne", TEST_NOT_IREGEX},
	{"arraycontains", TEST_CONTAINS}, {"arraycontained", TEST_CONTAINED}, {"arrayoverlap", TEST_OVERLAPS},
	{"_int_contains", TEST_CONTAINS}, {"_int_contained", TEST_CONTAINED}, {"_int_overlap", TEST_OVERLAPS},
	{"range_contains", TEST_CONTAINS}, {"range_contained_by", TEST_CONTAINED}, {"range_overlaps", TEST_OVERLAPS},
	{"range_contains_elem", TEST_CONTAINS}, {"elem_contained_by_range", TEST_CONTAINED},
	{"network_sup", TEST_CONTAINS}, {"network_sub", TEST_CONTAINED}, {"network_overlap", TEST_OVERLAPS},
	{"network_supeq", TEST_CONTAINS}, {"network_subeq", TEST_CONTAINED},
	{"jsonb_contains", TEST_CONTAINS},
	{"jsonb_exists", TEST_ANY_KEY}, {"jsonb_exists_any", TEST_ANY_KEY}, {"jsonb_exists_all", TEST_ALL_KEYS},
	{"jsonb_path_match_opr", TEST_MATCHES}, {"jsonb_path_exists_opr", TEST_HAS_PATH},
	{"ts_match_vq", TEST_MATCHES},
	{"similarity_op", TEST_SIMILAR},
};

/* Only a superuser can make a function in these languages. */
static BayesTest
function_test(Oid function)
{
	HeapTuple	tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	BayesTest	test = TEST_NONE;
	Oid			language;
	bool		is_null;

	if (!HeapTupleIsValid(tuple))
		return TEST_NONE;
	language = ((Form_pg_proc) GETSTRUCT(tuple))->prolang;
	if (language == INTERNALlanguageId || language == ClanguageId)
	{
		char	   *symbol = TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &is_null));

		for (int i = 0; test == TEST_NONE && i < lengthof(function_tests); i++)
			if (strcmp(symbol, function_tests[i].symbol) == 0)
				test = function_tests[i].test;
	}
	ReleaseSysCache(tuple);
	return test;
}

/* "operand" is the operator's left side. */
BayesTest
bayes_test_of(Oid operator, Node *operand)
{
	Oid			family = lookup_type_cache(getBaseType(exprType(operand)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	int			strategy;

	if (!OidIsValid(operator) || !OidIsValid(family))
		return TEST_NONE;
	strategy = get_op_opfamily_strategy(operator, family);
	if (strategy != InvalidStrategy)
		return strategy < lengthof(strategy_tests) ? strategy_tests[strategy] : TEST_NONE;
	if (get_op_opfamily_strategy(get_negator(operator), family) == BTEqualStrategyNumber)
		return TEST_NOT_IN;
	return function_test(get_opcode(operator));
}

/* A binary operator as a test of the side that has columns.  Returns TEST_NONE for any other clause. */
BayesTest
bayes_sides_of(Node *clause, Node **tested, Node **other)
{
	OpExpr	   *call = (OpExpr *) clause;
	bool		commuted;

	if ((!IsA(clause, OpExpr) && !IsA(clause, DistinctExpr)) || list_length(call->args) != 2)
		return TEST_NONE;
	commuted = !IsA(lsecond(call->args), Const) &&
		(IsA(linitial(call->args), Const) || !contain_var_clause(linitial(call->args)));
	*tested = list_nth(call->args, commuted ? 1 : 0);
	*other = list_nth(call->args, commuted ? 0 : 1);
	return bayes_test_of(commuted ? get_commutator(call->opno) : call->opno, *tested);
}
