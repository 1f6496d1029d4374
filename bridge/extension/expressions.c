/*-------------------------------------------------------------------------
 *
 * expressions.c
 *	  Decides which expressions may become variables of a model, and names them.
 *
 * The learner has PostgreSQL evaluate such an expression on every row, with the
 * sidecar's privileges.  So it must read one column and call only built-in
 * functions: immutable ones, or the few stable ones that merely read the time
 * zone.  Other stable functions can read settings and tables.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/relation.h"
#include "access/transam.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "pgtime.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "pg_bayes.h"

PG_FUNCTION_INFO_V1(bayes_expression);

#define MAX_EXPRESSION_BYTES 512

typedef struct Inspection
{
	Var		   *column;
	bool		zoned;
	Size		bytes;			/* the least that its text will take */
} Inspection;

static bool
is_builtin(Oid oid)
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
			return !is_builtin(function) || func_volatile(function) != PROVOLATILE_IMMUTABLE ||
				get_func_retset(function);
	}
}

static Size
varying_bytes(Const *constant)
{
	return constant->constlen == -1 && !constant->constisnull ? toast_raw_datum_size(constant->constvalue) : 0;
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
			if (!inspection->column)
				inspection->column = bayes_column_of(node);
			return !equal(node, inspection->column);
		case T_Const:
			return !is_builtin(((Const *) node)->consttype);
		case T_List:
		case T_RelabelType:
		case T_CoalesceExpr:
		case T_CoerceViaIO:
		case T_FuncExpr:
		case T_NullIfExpr:
		case T_OpExpr:
			return check_functions_in_node(node, is_unsafe_function, inspection) ||
				expression_tree_walker(node, is_unsafe, inspection);
		default:
			return true;
	}
}

/* Fills in an operand for an expression on a column of the table.  Returns false if it may not be a variable. */
bool
bayes_describe_expression(Node *node, Oid table, BayesOperand *operand)
{
	Inspection	inspection = {0};

	if (is_unsafe(node, &inspection) || !inspection.column)
		return false;
	operand->column = inspection.column;
	operand->type = exprType(node);
	operand->collation = exprCollation(node);
	operand->zone = inspection.zoned ? pg_get_timezone_name(session_timezone) : "";

	node = copyObject(node);
	ChangeVarNodes(node, inspection.column->varno, 1, 0);
	operand->expression = deparse_expression(node, deparse_context_for("t", table), false, true);
	return strlen(operand->expression) <= MAX_EXPRESSION_BYTES;
}

static bool
is_qualified(List *name)
{
	return list_length(name) > 1 && strcmp(strVal(linitial(name)), "pg_catalog") != 0;
}

/* Analysis runs the input function of a literal's type, so no type of a user's may come up in it. */
static bool
names_user_object(Node *node, Oid *table)
{
	if (node == NULL)
		return false;
	if (IsA(node, ColumnRef))
	{
		Node	   *name = llast(((ColumnRef *) node)->fields);
		AttrNumber	column = IsA(name, String) ? get_attnum(*table, strVal(name)) : InvalidAttrNumber;

		return column <= 0 || !is_builtin(getBaseType(get_atttype(*table, column)));
	}
	if ((IsA(node, TypeName) && is_qualified(((TypeName *) node)->names)) ||
		(IsA(node, FuncCall) && is_qualified(((FuncCall *) node)->funcname)) ||
		(IsA(node, A_Expr) && is_qualified(((A_Expr *) node)->name)) ||
		IsA(node, SubLink) || IsA(node, RowExpr))
		return true;
	return raw_expression_tree_walker(node, names_user_object, table);
}

/* The text as an expression on the relation, not yet folded; NULL if it is anything more. */
static Node *
parse_expression(Relation relation, const char *text)
{
	List	   *statements = raw_parser(text, RAW_PARSE_PLPGSQL_EXPR);
	SelectStmt *select = castNode(SelectStmt, linitial_node(RawStmt, statements)->stmt);
	ParseState *state = make_parsestate(NULL);
	Oid			table = RelationGetRelid(relation);
	Node	   *node;

	if (list_length(select->targetList) != 1 || select->fromClause || select->whereClause)
		return NULL;
	node = linitial_node(ResTarget, select->targetList)->val;
	if (names_user_object(node, &table))
		return NULL;

	state->p_sourcetext = text;
	addNSItemToQuery(state, addRangeTableEntryForRelation(state, relation, AccessShareLock, NULL, false, false),
					 false, true, true);
	node = transformExpr(state, node, EXPR_KIND_INDEX_EXPRESSION);
	assign_expr_collations(state, node);
	return node;
}

/* bayes.expression(regclass, text): the name that the hooks would give it.  Its search_path is pg_catalog. */
Datum
bayes_expression(PG_FUNCTION_ARGS)
{
	Relation	relation = relation_open(PG_GETARG_OID(0), AccessShareLock);
	Node	   *node = parse_expression(relation, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	Inspection	inspection = {0};
	BayesOperand operand;
	TupleDesc	description;
	Datum		values[4];
	bool		nulls[4] = {0};

	relation_close(relation, NoLock);

	/* Folding runs functions, so they are checked first. */
	if (!node || is_unsafe(node, &inspection))
		PG_RETURN_NULL();
	node = bayes_uncast(eval_const_expressions(NULL, node));
	if (bayes_column_of(node) || !bayes_describe_expression(node, PG_GETARG_OID(0), &operand))
		PG_RETURN_NULL();

	get_call_result_type(fcinfo, NULL, &description);
	values[0] = CStringGetTextDatum(operand.expression);
	values[1] = CStringGetTextDatum(operand.zone);
	values[2] = Int16GetDatum(operand.column->varattno);
	values[3] = ObjectIdGetDatum(operand.type);
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(description), values, nulls)));
}
