/*-------------------------------------------------------------------------
 *
 * expression.c
 *	  bayes.expression(), which checks the text of an expression before the learner runs it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/relation.h"
#include "funcapi.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_collate.h"
#include "parser/parse_expr.h"
#include "parser/parse_relation.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "read/operands/columns.h"
#include "read/operands/expressions.h"

PG_FUNCTION_INFO_V1(bayes_expression);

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

/* bayes.expression(regclass, text): the name that the hooks would give it.  Its search_path is pg_catalog. */
Datum
bayes_expression(PG_FUNCTION_ARGS)
{
	Relation	relation = relation_open(PG_GETARG_OID(0), AccessShareLock);
	Node	   *node = parse_expression(relation, text_to_cstring(PG_GETARG_TEXT_PP(1)));
	BayesOperand operand;
	TupleDesc	description;
	Datum		values[4];
	bool		nulls[4] = {0};

	relation_close(relation, NoLock);

	/* Folding runs functions, so they are checked first. */
	if (!node || !bayes_is_safe_expression(node))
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
