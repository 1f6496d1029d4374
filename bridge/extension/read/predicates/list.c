/*-------------------------------------------------------------------------
 *
 * list.c
 *	  IN, NOT IN, and any other test against ANY or ALL of an array.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/lsyscache.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "wire/protocol.h"

static bool
write_list(BayesWriter *writer, ScalarArrayOpExpr *clause)
{
	BayesTest		test = bayes_test_of(clause->opno, linitial(clause->args));
	BayesOperand operand;
	bool		is_known = test != TEST_NONE && bayes_operand_of(writer->level, linitial(clause->args), &operand);
	Const	   *constant = is_known ? bayes_constant_of(writer, clause->opno, lsecond(clause->args)) : NULL;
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
		return bayes_write_test(writer, &operand, test, clause->inputcollid, values, kept, ARR_ELEMTYPE(array));

	if (!bayes_write_connective(writer, clause->useOr, kept))
		return false;
	for (int i = 0; i < kept; i++)
		if (!bayes_write_test(writer, &operand, test, clause->inputcollid, &values[i], 1, ARR_ELEMTYPE(array)))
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
