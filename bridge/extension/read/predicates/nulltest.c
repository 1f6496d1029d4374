/*-------------------------------------------------------------------------
 *
 * nulltest.c
 *	  IS NULL and IS NOT NULL.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"
#include "wire/protocol.h"

BayesVerdict
bayes_write_null_test(BayesWriter *writer, Node *clause)
{
	NullTest   *test = (NullTest *) clause;
	BayesOperand operand;

	if (!IsA(clause, NullTest))
		return PREDICATE_OTHER_KIND;
	return written_if(!test->argisrow && bayes_operand_of(writer->level, (Node *) test->arg, &operand) &&
					  bayes_write_test(writer, &operand, test->nulltesttype == IS_NULL ? TEST_IS_NULL : TEST_IS_NOT_NULL,
									   InvalidOid, NULL, 0, InvalidOid));
}
