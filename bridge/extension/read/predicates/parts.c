/*-------------------------------------------------------------------------
 *
 * parts.c
 *	  Tests of a value's parts: containment, overlap, JSON keys, text search and similarity.
 *
 * None of these operators has a negator, so NOT may stand before one.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "read/types/constants.h"
#include "wire/fields.h"

/* An array holds an enum's labels, and not their order. */
static bool
write_elements(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Datum *values, int count, Oid type)
{
	bool		is_enum = type_is_enum(type);

	for (int i = 0; is_enum && i < count; i++)
		values[i] = CStringGetTextDatum(DatumGetCString(DirectFunctionCall1(enum_out, values[i])));
	return bayes_write_test(writer, operand, test, InvalidOid, values, count, is_enum ? TEXTOID : type);
}

static bool
write_bound(BayesWriter *writer, const RangeBound *bound, Oid type)
{
	BayesConstantWriter write_constant = bayes_constant_writer(type);

	if (bound->infinite)
		return bayes_write_number(writer->out, bound->lower ? -INFINITY : INFINITY);
	return write_constant && write_constant(writer->out, bound->val, type);
}

/* That a range contains a plain column is a test of each of its bounds. */
static bool
write_between(BayesWriter *writer, const BayesOperand *operand, RangeBound *bounds, Oid type)
{
	BayesTest	tests[2] = {
		bounds[0].inclusive ? TEST_GREATER_EQUAL : TEST_GREATER,
		bounds[1].inclusive ? TEST_LESS_EQUAL : TEST_LESS,
	};

	bayes_write_connective(writer, TEST_AND, 2);
	for (int i = 0; i < 2; i++)
		if (!bayes_write_test(writer, operand, bounds[i].infinite ? TEST_IS_NOT_NULL : tests[i], InvalidOid,
							  &bounds[i].val, bounds[i].infinite ? 0 : 1, type))
			return false;
	return true;
}

static bool
write_range(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Const *constant)
{
	RangeType  *range = DatumGetRangeTypeP(constant->constvalue);
	TypeCacheEntry *type = lookup_type_cache(RangeTypeGetOid(range), TYPECACHE_RANGE_INFO);
	Oid			element = type->rngelemtype->type_id;
	RangeBound	bounds[2];
	bool		is_empty;

	range_deserialize(type, range, &bounds[0], &bounds[1], &is_empty);
	if (is_empty || type->type_id >= FirstGenbkiObjectId)
		return false;
	if (!type_is_range(getBaseType(operand->type)))
		return write_between(writer, operand, bounds, element);
	return bayes_begin_test(writer, operand, test, 2) &&
		write_bound(writer, &bounds[0], element) && write_bound(writer, &bounds[1], element);
}

static bool
write_constant(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Const *constant)
{
	Datum		pair[2] = {constant->constvalue};
	const char *threshold;
	BayesElements elements;

	if (type_is_range(getBaseType(constant->consttype)))
		return write_range(writer, operand, test, constant);
	if (OidIsValid(get_base_element_type(constant->consttype)))
		return bayes_elements_of(constant, &elements) && (!elements.has_null || test != TEST_CONTAINS) &&
			write_elements(writer, operand, test, elements.values, elements.count, elements.type);
	if (test != TEST_SIMILAR)
		return write_elements(writer, operand, test, pair, 1, constant->consttype);

	/* pg_trgm may not have been loaded yet. */
	threshold = GetConfigOption("pg_trgm.similarity_threshold", true, false);
	pair[1] = CStringGetTextDatum(threshold && threshold[0] != '\0' ? threshold : "0.3");
	return bayes_write_test(writer, operand, test, InvalidOid, pair, 2, TEXTOID);
}

/* "value = ANY (column)" is containment, and "value <> ALL (column)" its opposite. */
static BayesTest
test_of_any(ScalarArrayOpExpr *call, Node **tested, Node **other, bool *is_negated)
{
	*other = linitial(call->args);
	*tested = lsecond(call->args);
	if (IsA(*tested, Const) || contain_var_clause(*other) ||
		bayes_test_of(call->opno, *other) != (call->useOr ? TEST_IN : TEST_NOT_IN))
		return TEST_NONE;
	*is_negated ^= !call->useOr;
	return TEST_CONTAINS;
}

BayesVerdict
bayes_write_parts(BayesWriter *writer, Node *clause)
{
	bool		is_negated = is_notclause(clause);
	Node	   *call = is_negated ? (Node *) get_notclausearg(clause) : clause;
	bool		is_any = IsA(call, ScalarArrayOpExpr);
	Node	   *tested;
	Node	   *other;
	BayesTest	test = is_any ? test_of_any((ScalarArrayOpExpr *) call, &tested, &other, &is_negated) :
		bayes_sides_of(call, &tested, &other);
	BayesOperand operand;
	Const	   *constant;

	if (test < TEST_CONTAINS || contain_var_clause(other))
		return PREDICATE_OTHER_KIND;
	if (!bayes_operand_of(writer->level, tested, &operand))
		return PREDICATE_DECLINED;
	constant = bayes_constant_of(writer, is_any ? ((ScalarArrayOpExpr *) call)->opno : ((OpExpr *) call)->opno, other);
	if (constant && is_negated)
	{
		bayes_write_connective(writer, TEST_AND, 2);
		if (!bayes_write_test(writer, &operand, TEST_IS_NOT_NULL, InvalidOid, NULL, 0, InvalidOid))
			return PREDICATE_DECLINED;
		bayes_write_connective(writer, TEST_NOT, 1);
	}
	return written_if(constant && write_constant(writer, &operand, test, constant));
}
