/*-------------------------------------------------------------------------
 *
 * writer.c
 *	  Writes the tests and connectives that every kind of predicate comes down to.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "read/operands/expressions.h"
#include "read/operands/operands.h"
#include "read/predicates/writer.h"
#include "read/types/constants.h"

/*
 * Folds bound parameters and stable functions, which may raise an error.  So it
 * folds only what stock has: a built-in operator's estimator does, but only
 * opposite a column, so find the operand first.
 */
Const *
bayes_constant_of(BayesWriter *writer, Oid operator, Node *node)
{
	if (!IsA(node, Const) && !writer->is_respelled && !contain_var_clause(node) && bayes_is_builtin(operator) &&
		OidIsValid(get_oprrest(operator)))
		node = estimate_expression_value(writer->level->root, node);
	return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

/* Returns false if there are too many. */
bool
bayes_elements_of(Const *constant, BayesElements *elements)
{
	ArrayType  *array = DatumGetArrayTypeP(constant->constvalue);
	bool	   *nulls;
	int			count;
	int16		length;
	bool		by_value;
	char		alignment;

	if (ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array)) > BAYES_MAX_LIST)
		return false;
	*elements = (BayesElements) {ARR_ELEMTYPE(array)};
	get_typlenbyvalalign(elements->type, &length, &by_value, &alignment);
	deconstruct_array(array, elements->type, length, by_value, alignment, &elements->values, &nulls, &count);
	for (int i = 0; i < count; i++)
		if (!nulls[i])
			elements->values[elements->count++] = elements->values[i];
	elements->has_null = elements->count < count;
	return true;
}

/* The caller then writes that many constants. */
bool
bayes_begin_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, int count)
{
	pq_sendbyte(writer->out, test);
	if (!bayes_write_operand(writer->out, writer->level, operand))
		return false;
	pq_sendint16(writer->out, count);
	return true;
}

/* "collation" is the operator's, if there is one. */
bool
bayes_write_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Oid collation,
				 Datum *values, int count, Oid type)
{
	BayesConstantWriter write_constant = bayes_constant_writer(type);

	/* The parts of a value have the type of their constants. */
	Oid			column_type = getBaseType(test >= TEST_CONTAINS ? type : operand->type);

	if ((OidIsValid(collation) && collation != operand->collation) || (count > 0 && !write_constant) ||
		!bayes_begin_test(writer, operand, test, count))
		return false;

	/* One array can be named so often that the request would outgrow a StringInfo. */
	for (int i = 0; i < count; i++)
		if (writer->out->len > BAYES_MAX_FRAME || !write_constant(writer->out, values[i], column_type))
			return false;
	return true;
}

bool
bayes_write_connective(BayesWriter *writer, BayesTest connective, int parts)
{
	pq_sendbyte(writer->out, connective);
	pq_sendbyte(writer->out, parts);
	return parts > 0 && parts <= BAYES_MAX_FILTERS;
}
