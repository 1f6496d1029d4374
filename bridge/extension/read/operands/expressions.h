/*-------------------------------------------------------------------------
 *
 * expressions.h
 *	  Decides which expressions may become variables of a model, and names them.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_OPERANDS_EXPRESSIONS_H
#define BAYES_READ_OPERANDS_EXPRESSIONS_H

#include "read/operands/columns.h"

extern bool bayes_is_builtin(Oid oid);
extern bool bayes_is_safe_expression(Node *node);
extern bool bayes_describe_expression(Node *node, Oid table, BayesOperand *operand);

#endif							/* BAYES_READ_OPERANDS_EXPRESSIONS_H */
