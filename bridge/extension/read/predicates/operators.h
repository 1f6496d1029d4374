/*-------------------------------------------------------------------------
 *
 * operators.h
 *	  Which test an operator is.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_OPERATORS_H
#define BAYES_READ_PREDICATES_OPERATORS_H

#include "nodes/nodes.h"

#include "wire/protocol.h"

/* <, <=, =, >=, > and <>. */
#define is_ordering(test) ((test) >= TEST_LESS && (test) <= TEST_NOT_IN)

extern BayesTest bayes_test_of(Oid operator, Node *operand);
extern BayesTest bayes_sides_of(Node *clause, Node **tested, Node **other);

#endif							/* BAYES_READ_PREDICATES_OPERATORS_H */
