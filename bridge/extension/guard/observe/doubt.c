/*-------------------------------------------------------------------------
 *
 * doubt.c
 *	  Names the columns or the join behind a row count that was far off.
 *
 * This runs after a cancelled run too, so it allocates nothing.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"

#include "guard/observe/doubt.h"

/* Tables that share a bit can cost each other a doubt. */
#define table_bit(table) (1U << (table) % 31)

typedef struct Naming
{
	BayesDoubt *doubt;
	PlannedStmt *statement;
	Plan	   *plan;			/* whose expressions are being read */
} Naming;

/* The model answers for a table only if no filter on it was beyond the model. */
uint32
bayes_judged_tables(const BayesStatement *statement)
{
	uint32		judged = 0;
	uint32		others = 0;
	ListCell   *cell;

	foreach(cell, statement->levels)
	{
		BayesLevel *level = lfirst(cell);

		for (int i = 0; i < level->nscans; i++)
		{
			BayesScan  *scan = &level->scans[i];
			List	   *rest = list_difference_ptr(list_difference_ptr(scan->rel->baserestrictinfo, scan->judged), scan->known);

			*(level->answered && rest == NIL ? &judged : &others) |= table_bit(scan->table);
		}
	}
	return judged & ~others;
}

/* Follows a column down through the target lists to its table. */
static bool
find_column(PlannedStmt *statement, Plan *plan, Node *node, Oid *table, AttrNumber *column)
{
	while (node && (IsA(node, RelabelType) || (IsA(node, Var) && IS_SPECIAL_VARNO(((Var *) node)->varno))))
	{
		Var		   *var = (Var *) node;
		TargetEntry *entry;

		if (IsA(node, RelabelType))
		{
			node = (Node *) ((RelabelType *) node)->arg;
			continue;
		}
		if (var->varno != INDEX_VAR)
			plan = var->varno == INNER_VAR ? innerPlan(plan) : outerPlan(plan);
		if (!plan || (var->varno == INDEX_VAR && !IsA(plan, IndexOnlyScan)))
			return false;
		entry = get_tle_by_resno(var->varno == INDEX_VAR ? ((IndexOnlyScan *) plan)->indextlist : plan->targetlist, var->varattno);
		node = entry ? (Node *) entry->expr : NULL;
	}
	if (!node || !IsA(node, Var) || ((Var *) node)->varattno <= 0)
		return false;
	*table = rt_fetch(((Var *) node)->varno, statement->rtable)->relid;
	*column = ((Var *) node)->varattno;
	return OidIsValid(*table);
}

/* Keeps the columns in order, and the lowest if there are too many. */
static bool
add_columns(Node *node, void *context)
{
	Naming	   *naming = context;
	BayesDoubt *doubt = naming->doubt;
	AttrNumber	column;

	if (!node || !IsA(node, Var))
		return expression_tree_walker(node, add_columns, context);
	if (!find_column(naming->statement, naming->plan, node, &doubt->tables[0], &column))
		return false;
	for (int i = 0; i < doubt->count; i++)
	{
		AttrNumber	there = doubt->columns[i];

		if (there == column)
			return false;
		doubt->columns[i] = Min(there, column);
		column = Max(there, column);
	}
	if (doubt->count < BAYES_DOUBT_COLUMNS)
		doubt->columns[doubt->count++] = column;
	return false;
}

static List *
index_conditions(Plan *plan)
{
	return IsA(plan, IndexScan) ? ((IndexScan *) plan)->indexqualorig :
		IsA(plan, IndexOnlyScan) ? ((IndexOnlyScan *) plan)->recheckqual :
		IsA(plan, BitmapHeapScan) ? ((BitmapHeapScan *) plan)->bitmapqualorig : NIL;
}

static bool
name_scan(BayesDoubt *doubt, PlannedStmt *statement, Plan *plan)
{
	Naming		naming = {doubt, statement, plan};

	/* The rows of an index probe are its join's doing. */
	if (!bms_is_empty(plan->extParam) && !plan->parallel_aware)
		return false;
	add_columns((Node *) plan->qual, &naming);
	add_columns((Node *) index_conditions(plan), &naming);
	doubt->tables[1] = doubt->tables[0];
	return doubt->count > 0;
}

/* The operand that a nested loop passes to its inner side, if this is its parameter. */
static Node *
passed_by(NestLoop *loop, Node *node)
{
	ListCell   *cell;

	node = IsA(node, RelabelType) ? (Node *) ((RelabelType *) node)->arg : node;
	foreach(cell, IsA(node, Param) ? loop->nestParams : NIL)
		if (lfirst_node(NestLoopParam, cell)->paramno == ((Param *) node)->paramid)
			return (Node *) lfirst_node(NestLoopParam, cell)->paramval;
	return NULL;
}

/* By its first equality.  A join that also has other conditions is not the model's alone. */
static bool
name_join(BayesDoubt *doubt, PlannedStmt *statement, Plan *plan)
{
	Plan	   *inner = IsA(innerPlan(plan), Memoize) ? outerPlan(innerPlan(plan)) : innerPlan(plan);
	List	   *others = ((Join *) plan)->joinqual;
	bool		probes = IsA(plan, NestLoop) && others == NIL;
	List	   *clauses = IsA(plan, HashJoin) ? ((HashJoin *) plan)->hashclauses :
		IsA(plan, MergeJoin) ? ((MergeJoin *) plan)->mergeclauses : probes ? index_conditions(inner) : others;
	ListCell   *cell;

	doubt->is_join = true;
	doubt->count = 2;
	foreach(cell, plan->qual == NIL && (others == NIL || others == clauses) ? clauses : NIL)
	{
		OpExpr	   *clause = lfirst(cell);

		if (IsA(clause, OpExpr) && list_length(clause->args) == 2 &&
			find_column(statement, probes ? inner : plan, linitial(clause->args), &doubt->tables[0], &doubt->columns[0]) &&
			find_column(statement, plan, probes ? passed_by((NestLoop *) plan, lsecond(clause->args)) : lsecond(clause->args),
						&doubt->tables[1], &doubt->columns[1]))
			return true;
	}
	return false;
}

/* "plan" is a scan or a join.  Returns false if its row count was not the model's. */
bool
bayes_name_doubt(BayesDoubt *doubt, PlannedStmt *statement, Plan *plan, uint32 judged_tables)
{
	return (innerPlan(plan) ? name_join : name_scan) (doubt, statement, plan) &&
		(judged_tables & table_bit(doubt->tables[0])) && (judged_tables & table_bit(doubt->tables[1]));
}

bool
bayes_is_worse_doubt(double ratio, const BayesDoubt *known)
{
	return known->ratio == 0 || fabs(log(ratio)) > fabs(log(known->ratio));
}
