/*-------------------------------------------------------------------------
 *
 * generic.c
 *	  Keeps a prepared statement on custom plans where its parameters' values call for different plans.
 *
 * PostgreSQL changes to the generic plan once that costs no more than the custom
 * plans so far.  One plan cannot suit both a tenant with ten rows and one with a
 * million.  So the statement is planned for a typical value and for the commonest,
 * and if those plans differ, the generic plan is given a cost that never wins.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/plancache.h"

#include "guard/worth/outline.h"
#include "hooks/explain.h"
#include "hooks/generic.h"

/* A value matters if it has this many times the rows of a typical one, and at least so many. */
#define SPREAD		10
#define MANY_ROWS	1000

/* As much as a plan node costs that is turned off. */
#define NEVER_CHEAPEST 1e10

static bool
has_parameter(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Param))
		return ((Param *) node)->paramkind == PARAM_EXTERN;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_parameter, context, QTW_IGNORE_JOINALIASES);
	return expression_tree_walker(node, has_parameter, context);
}

/* Is this the plan that PostgreSQL will weigh against the statement's custom plans? */
bool
bayes_is_generic_plan(Query *parse, ParamListInfo params)
{
	return !params && plan_cache_mode == PLAN_CACHE_MODE_AUTO && has_parameter((Node *) parse, NULL) &&
		!bayes_is_only_explained(parse);
}

bool
bayes_has_wide_spread(BayesStatement *statement)
{
	ListCell   *level;
	ListCell   *cell;

	foreach(level, statement->levels)
	{
		foreach(cell, ((BayesLevel *) lfirst(level))->answered ? ((BayesLevel *) lfirst(level))->parameters : NIL)
		{
			BayesParameter *parameter = lfirst(cell);
			double		most = parameter->shares[PARAMETER_COMMONEST];

			if (most >= SPREAD * parameter->shares[PARAMETER_TYPICAL] && most * parameter->scan->tuples >= MANY_ROWS)
				return true;
		}
	}
	return false;
}

static uint32 hash_plan(Plan *plan);

static uint32
hash_plans(List *plans)
{
	uint32		hash = 0;
	ListCell   *cell;

	foreach(cell, plans)
		hash = hash_combine(hash, hash_plan(lfirst(cell)));
	return hash;
}

/* Reading one index is the same plan, whether or not through a bitmap. */
static uint32
hash_plan(Plan *plan)
{
	if (plan == NULL || stack_is_too_deep())
		return 0;
	if (IsA(plan, BitmapHeapScan))
		return hash_plan(plan->lefttree);
	if (IsA(plan, BitmapIndexScan))
		return murmurhash32(((BitmapIndexScan *) plan)->indexid);
	if (OidIsValid(bayes_index_of(plan)))
		return murmurhash32(bayes_index_of(plan));
	return hash_combine(murmurhash32(nodeTag(plan)), hash_plans(bayes_inputs_of(plan)));
}

void
bayes_weigh_generic_plan(PlannedStmt *generic, PlannedStmt *typical, PlannedStmt *commonest)
{
	if (hash_plan(typical->planTree) != hash_plan(commonest->planTree) ||
		hash_plans(typical->subplans) != hash_plans(commonest->subplans))
		generic->planTree->total_cost += NEVER_CHEAPEST;
}
