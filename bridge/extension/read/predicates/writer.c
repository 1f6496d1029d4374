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
	if (!IsA(node, Const) && !contain_var_clause(node) && bayes_is_builtin(operator) &&
		OidIsValid(get_oprrest(operator)))
		node = estimate_expression_value(writer->level->root, node);
	return IsA(node, Const) && !((Const *) node)->constisnull ? (Const *) node : NULL;
}

/* "collation" is the operator's, if there is one. */
bool
bayes_write_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Oid collation,
				 Datum *values, int count, Oid type)
{
	BayesConstantWriter write_constant = bayes_constant_writer(type);
	Oid			column_type = getBaseType(operand->type);

	if ((OidIsValid(collation) && collation != operand->collation) || (count > 0 && !write_constant))
		return false;
	pq_sendbyte(writer->out, test);
	if (!bayes_write_operand(writer->out, writer->level, operand))
		return false;
	pq_sendint16(writer->out, count);

	/* One array can be named so often that the request would outgrow a StringInfo. */
	for (int i = 0; i < count; i++)
		if (writer->out->len > BAYES_MAX_FRAME || !write_constant(writer->out, values[i], column_type))
			return false;
	return true;
}

bool
bayes_write_connective(BayesWriter *writer, bool is_or, int parts)
{
	pq_sendbyte(writer->out, is_or ? TEST_OR : TEST_AND);
	pq_sendbyte(writer->out, parts);
	return parts > 0 && parts <= BAYES_MAX_FILTERS;
}
