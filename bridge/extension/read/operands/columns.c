/*-------------------------------------------------------------------------
 *
 * columns.c
 *	  Finds the column under the casts that the parser adds.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/fmgroids.h"

#include "read/operands/columns.h"

/* The column that an expression reads unchanged, or NULL. */
Var *
bayes_column_of(Node *node)
{
	while (IsA(node, RelabelType))
		node = (Node *) ((RelabelType *) node)->arg;
	if (IsA(node, Var) && ((Var *) node)->varlevelsup == 0 && ((Var *) node)->varattno > 0)
		return (Var *) node;
	return NULL;
}

/* Takes off the casts that leave a value as the model holds it, as in "integer_column > 1.5". */
Node *
bayes_uncast(Node *node)
{
	if (IsA(node, RelabelType))
		return bayes_uncast((Node *) ((RelabelType *) node)->arg);
	if (IsA(node, FuncExpr))
	{
		switch (((FuncExpr *) node)->funcid)
		{
			case F_INT4_INT2:
			case F_INT8_INT2:
			case F_INT8_INT4:
			case F_NUMERIC_INT2:
			case F_NUMERIC_INT4:
			case F_NUMERIC_INT8:
			case F_FLOAT8_INT2:
			case F_FLOAT8_INT4:
			case F_FLOAT8_INT8:
			case F_FLOAT8_FLOAT4:
			case F_FLOAT8_NUMERIC:
			case F_TEXT_BPCHAR:
				return bayes_uncast(linitial(((FuncExpr *) node)->args));
		}
	}
	return node;
}
