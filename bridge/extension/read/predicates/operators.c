/*-------------------------------------------------------------------------
 *
 * operators.c
 *	  Which test an operator is.
 *
 * An operator counts by its place in the type's default B-tree family, or by
 * its built-in function, never by its name.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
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

/* The operators outside the B-tree families. */
static const struct
{
	Oid			function;
	BayesTest	test;
}			function_tests[] = {
	{F_TEXTLIKE, TEST_LIKE}, {F_BPCHARLIKE, TEST_LIKE},
	{F_TEXTNLIKE, TEST_NOT_LIKE}, {F_BPCHARNLIKE, TEST_NOT_LIKE},
	{F_TEXTICLIKE, TEST_ILIKE}, {F_BPCHARICLIKE, TEST_ILIKE},
	{F_TEXTICNLIKE, TEST_NOT_ILIKE}, {F_BPCHARICNLIKE, TEST_NOT_ILIKE},
	{F_TEXTREGEXEQ, TEST_REGEX}, {F_BPCHARREGEXEQ, TEST_REGEX},
	{F_TEXTREGEXNE, TEST_NOT_REGEX}, {F_BPCHARREGEXNE, TEST_NOT_REGEX},
	{F_TEXTICREGEXEQ, TEST_IREGEX}, {F_BPCHARICREGEXEQ, TEST_IREGEX},
	{F_TEXTICREGEXNE, TEST_NOT_IREGEX}, {F_BPCHARICREGEXNE, TEST_NOT_IREGEX},
};

/* "operand" is the operator's left side. */
BayesTest
bayes_test_of(Oid operator, Node *operand)
{
	Oid			family = lookup_type_cache(getBaseType(exprType(operand)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
	int			strategy;
	Oid			function;

	if (!OidIsValid(operator) || !OidIsValid(family))
		return TEST_NONE;
	strategy = get_op_opfamily_strategy(operator, family);
	if (strategy != InvalidStrategy)
		return strategy < lengthof(strategy_tests) ? strategy_tests[strategy] : TEST_NONE;
	if (get_op_opfamily_strategy(get_negator(operator), family) == BTEqualStrategyNumber)
		return TEST_NOT_IN;
	function = get_opcode(operator);
	for (int i = 0; i < lengthof(function_tests); i++)
		if (function == function_tests[i].function)
			return function_tests[i].test;
	return TEST_NONE;
}
