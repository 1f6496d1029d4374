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
	bool		is_respelled;	/* then stock has not folded its constants */
} BayesWriter;

/* An array's elements, without its NULLs. */
typedef struct BayesElements
{
	Oid			type;
	Datum	   *values;
	int			count;
	bool		has_null;
} BayesElements;

extern Const *bayes_constant_of(BayesWriter *writer, Oid operator, Node *node);
extern bool bayes_elements_of(Const *constant, BayesElements *elements);
extern bool bayes_begin_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, int count);
extern bool bayes_write_test(BayesWriter *writer, const BayesOperand *operand, BayesTest test, Oid collation,
							 Datum *values, int count, Oid type);
extern bool bayes_write_connective(BayesWriter *writer, BayesTest connective, int parts);

#endif							/* BAYES_READ_PREDICATES_WRITER_H */
