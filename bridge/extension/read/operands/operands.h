/*-------------------------------------------------------------------------
 *
 * operands.h
 *	  A scan's column, or an expression on it, as the sidecar is told of it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_OPERANDS_OPERANDS_H
#define BAYES_READ_OPERANDS_OPERANDS_H

#include "lib/stringinfo.h"

#include "read/operands/columns.h"

extern bool bayes_operand_of(BayesLevel *level, Node *node, BayesOperand *operand);
extern bool bayes_write_operand(StringInfo out, BayesLevel *level, const BayesOperand *operand);

#endif							/* BAYES_READ_OPERANDS_OPERANDS_H */
