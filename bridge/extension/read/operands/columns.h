/*-------------------------------------------------------------------------
 *
 * columns.h
 *	  Finds the column under the casts that the parser adds.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_OPERANDS_COLUMNS_H
#define BAYES_READ_OPERANDS_COLUMNS_H

#include "state/level.h"

/* A column of a scan, or an expression on its columns. */
typedef struct BayesOperand
{
	BayesScan  *scan;
	Var		   *column;			/* for an expression, the one with the least number */
	Oid			type;
	Oid			collation;
	const char *expression;		/* empty for the column itself */
	const char *zone;			/* empty unless the expression depends on it */
	Bitmapset  *others;			/* the numbers of the expression's other columns */
} BayesOperand;

extern Var *bayes_column_of(Node *node);
extern Node *bayes_uncast(Node *node);

#endif							/* BAYES_READ_OPERANDS_COLUMNS_H */
