/*-------------------------------------------------------------------------
 *
 * expressions.c
 *	  Decides which expressions may become variables of a model, and names them.
 *
 * The learner has PostgreSQL evaluate such an expression on every row, with the
 * sidecar's privileges.  So it must read only its table's columns, and call only
 * built-in functions: immutable ones, or the few stable ones that merely read the time
 * zone.  Other stable functions can read settings and tables.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "pgtime.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"

#include "read/operands/expressions.h"

#define MAX_EXPRESSION_BYTES 512
#define MAX_COLUMNS 16

typedef struct Inspection
{
	Var		   *column;			/* the one with the least number */
	Bitmapset  *numbers;
	bool		zoned;
	Size		bytes;			/* the least that its text will take */
} Inspection;

bool
bayes_is_builtin(Oid oid)
{
	return oid < FirstUnpinnedObjectId;
}

static bool
is_unsafe_function(Oid function, void *context)
{
	switch (function)
	{
		case F_DATE_TIMESTAMPTZ:
		case F_TIMESTAMP_TIMESTAMPTZ:
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ:
		case F_DATE_PART_TEXT_TIMESTAMPTZ:
		case F_EXTRACT_TEXT_TIMESTAMPTZ:
			((Inspection *) context)->zoned = true;
			return false;
		case F_DATE_TRUNC_TEXT_TIMESTAMPTZ_TEXT:
			return false;
		case F_REPEAT:			/* these can make a gigabyte of each row */
		case F_LPAD_TEXT_INT4:
		case F_LPAD_TEXT_INT4_TEXT:
		case F_RPAD_TEXT_INT4:
		case F_RPAD_TEXT_INT4_TEXT:
			return true;
		default:
			return !bayes_is_builtin(function) || func_volatile(function) != PROVOLATILE_IMMUTABLE ||
				get_func_retset(function);
	}
}

static Size
varying_bytes(Const *constant)
{
	return constant->constlen == -1 && !constant->constisnull ? toast_raw_datum_size(constant->constvalue) : 0;
}

static bool
add_column(Inspection *inspection, Var *column)
{
	if (!column || (inspection->column && inspection->column->varno != column->varno))
		return false;
	if (!inspection->column || column->varattno < inspection->column->varattno)
		inspection->column = column;
	inspection->numbers = bms_add_member(inspection->numbers, column->varattno);
	return bms_num_members(inspection->numbers) <= MAX_COLUMNS;
}

static bool
is_unsafe(Node *node, Inspection *inspection)
{
	if (node == NULL)
		return false;

	/* Stopping early keeps the deparser within the stack and memory that the statement needs anyway. */
	inspection->bytes += IsA(node, Const) ? varying_bytes((Const *) node) / 16 : !IsA(node, List) && !IsA(node, RelabelType);
	if (inspection->bytes > MAX_EXPRESSION_BYTES)
		return true;
	switch (nodeTag(node))
	{
		case T_Var:
			return !add_column(inspection, bayes_column_of(node));
		case T_Const:
			/* A record may hold a value of any other type. */
			return !bayes_is_builtin(((Const *) node)->consttype) ||
				((Const *) node)->consttype == RECORDOID || ((Const *) node)->consttype == RECORDARRAYOID;
		case T_MinMaxExpr:
			return !bayes_is_builtin(exprType(node)) || expression_tree_walker(node, is_unsafe, inspection);
		case T_List:
		case T_RelabelType:
		case T_BoolExpr:
		case T_BooleanTest:
		case T_CaseExpr:
		case T_CaseTestExpr:
		case T_CoalesceExpr:
		case T_CoerceViaIO:
		case T_DistinctExpr:
		case T_FuncExpr:
		case T_NullIfExpr:
		case T_NullTest:
		case T_OpExpr:
			return check_functions_in_node(node, is_unsafe_function, inspection) ||
				expression_tree_walker(node, is_unsafe, inspection);
		default:
			return true;
	}
}

/*
 * A copy that reads its column from range table entry 1.  The planner's own Var
 * also says how the statement spelled it, perhaps through a join's alias, and
 * the deparser would follow that.
 */
static Node *
on_table_alone(Node *node, void *context)
{
	Var		   *column = (Var *) node;

	if (node && IsA(node, Var))
		return (Node *) makeVar(1, column->varattno, column->vartype, column->vartypmod, column->varcollid, 0);
	return expression_tree_mutator(node, on_table_alone, context);
}

/* May the learner run it? */
bool
bayes_is_safe_expression(Node *node)
{
	Inspection	inspection = {0};

	return !is_unsafe(node, &inspection);
}

/* Fills in an operand for an expression on the table's columns.  Returns false if it may not be a variable. */
bool
bayes_describe_expression(Node *node, Oid table, BayesOperand *operand)
{
	Inspection	inspection = {0};

	if (is_unsafe(node, &inspection) || !inspection.column)
		return false;
	operand->column = inspection.column;
	operand->others = bms_del_member(inspection.numbers, inspection.column->varattno);
	operand->type = exprType(node);
	operand->collation = exprCollation(node);
	operand->zone = inspection.zoned ? pg_get_timezone_name(session_timezone) : "";
	operand->expression = deparse_expression(on_table_alone(node, NULL), deparse_context_for("t", table), false, true);
	return strlen(operand->expression) <= MAX_EXPRESSION_BYTES;
}
