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

extern BayesTest bayes_test_of(Oid operator, Node *operand);

#endif							/* BAYES_READ_PREDICATES_OPERATORS_H */
