/*-------------------------------------------------------------------------
 *
 * writer.h
 *	  Writes the tests and connectives that every kind of predicate comes down to.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_WRITER_H
#define BAYES_READ_PREDICATES_WRITER_H

#include "lib/stringinfo.h"

#include "read/operands/columns.h"
#include "wire/protocol.h"

typedef struct BayesWriter
{
	StringInfo	out;
	BayesLevel *level;
} BayesWriter;

extern Const *bayes_constant_of(BayesWriter *writer, Oid operator, Node *node);
extern bool bayes_write_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Oid collation,
							 Datum *values, int count, Oid type);
extern bool bayes_write_connective(BayesWriter *writer, bool is_or, int parts);

#endif							/* BAYES_READ_PREDICATES_WRITER_H */
