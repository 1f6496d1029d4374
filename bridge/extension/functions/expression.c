/*-------------------------------------------------------------------------
 *
 * expression.c
 *	  bayes.expression(), which checks the text of an expression before the learner runs it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "read/operands/columns.h"
#include "read/operands/expressions.h"

PG_FUNCTION_INFO_V1(bayes_expression);
PG_FUNCTION_INFO_V1(bayes_expression_columns);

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

		return column <= 0 || !bayes_is_builtin(getBaseType(get_atttype(*table, column)));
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

static bool
describe_text(Oid table, text *sql, BayesOperand *operand)
{
	Relation	relation = relation_open(table, AccessShareLock);
	Node	   *node = parse_expression(relation, text_to_cstring(sql));

	relation_close(relation, NoLock);

	/* Folding runs functions, so they are checked first. */
	if (!node || !bayes_is_safe_expression(node))
		return false;
	node = bayes_uncast(eval_const_expressions(NULL, node));
	return !bayes_column_of(node) && bayes_describe_expression(node, table, operand);
}

/* bayes.expression(regclass, text): the name that the hooks would give it.  Its search_path is pg_catalog. */
Datum
bayes_expression(PG_FUNCTION_ARGS)
{
	BayesOperand operand;
	TupleDesc	description;
	Datum		values[4];
	bool		nulls[4] = {0};

	if (!describe_text(PG_GETARG_OID(0), PG_GETARG_TEXT_PP(1), &operand))
		PG_RETURN_NULL();
	get_call_result_type(fcinfo, NULL, &description);
	values[0] = CStringGetTextDatum(operand.expression);
	values[1] = CStringGetTextDatum(operand.zone);
	values[2] = Int16GetDatum(operand.column->varattno);
	nulls[2] = !bms_is_empty(operand.others);
	values[3] = ObjectIdGetDatum(operand.type);
	PG_RETURN_DATUM(HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(description), values, nulls)));
}

/* bayes.expression_columns(regclass, text): the numbers of the columns that it reads, in ascending order. */
Datum
bayes_expression_columns(PG_FUNCTION_ARGS)
{
	BayesOperand operand;
	ArrayBuildState *numbers = initArrayResult(INT2OID, CurrentMemoryContext, false);

	if (!describe_text(PG_GETARG_OID(0), PG_GETARG_TEXT_PP(1), &operand))
		PG_RETURN_NULL();
	for (int number = operand.column->varattno; number >= 0; number = bms_next_member(operand.others, number))
		accumArrayResult(numbers, Int16GetDatum(number), false, INT2OID, CurrentMemoryContext);
	PG_RETURN_DATUM(makeArrayResult(numbers, CurrentMemoryContext));
}
