/*-------------------------------------------------------------------------
 *
 * outline.c
 *	  A plan's scans, joins and sorts with their rows, in a fixed size.
 *
 * An outline holds no text of the statement, and none of its constants.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"

#include "guard/worth/outline.h"

typedef struct Walk
{
	BayesOutline *outline;
	int			depth;
} Walk;

/* Empty for a node that makes no choice worth showing. */
const char *
bayes_method_of(Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_SeqScan:
			return "Seq Scan";
		case T_IndexScan:
			return "Index Scan";
		case T_IndexOnlyScan:
			return "Index Only Scan";
		case T_BitmapHeapScan:
			return "Bitmap Scan";
		case T_NestLoop:
			return "Nested Loop";
		case T_HashJoin:
			return "Hash Join";
		case T_MergeJoin:
			return "Merge Join";
		case T_Sort:
			return "Sort";
		case T_Memoize:
			return "Memoize";
		case T_Gather:
		case T_GatherMerge:
			return "Gather";
		case T_Agg:
			return ((Agg *) plan)->aggstrategy == AGG_HASHED ? "Hash Aggregate" : "Aggregate";
		default:
			return "";
	}
}

Oid
bayes_index_of(Plan *plan)
{
	return IsA(plan, IndexScan) ? ((IndexScan *) plan)->indexid :
		IsA(plan, IndexOnlyScan) ? ((IndexOnlyScan *) plan)->indexid : InvalidOid;
}

bool
bayes_scans_table(Plan *plan)
{
	return IsA(plan, SeqScan) || IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) || IsA(plan, BitmapHeapScan);
}

/* An input that the node lacks may be listed as NULL. */
List *
bayes_inputs_of(Plan *plan)
{
	return IsA(plan, Append) ? ((Append *) plan)->appendplans :
		IsA(plan, MergeAppend) ? ((MergeAppend *) plan)->mergeplans :
		IsA(plan, SubqueryScan) ? list_make1(((SubqueryScan *) plan)->subplan) :
		list_make2(plan->lefttree, plan->righttree);
}

/* These make no choice either, but the tree would mislead without them. */
static const char *
label_of(Plan *plan)
{
	switch (nodeTag(plan))
	{
		case T_Limit:
			return "Limit";
		case T_Append:
		case T_MergeAppend:
			return "Append";
		case T_CteScan:
			return "CTE Scan";
		case T_FunctionScan:
			return "Function Scan";
		case T_ValuesScan:
			return "Values Scan";
		case T_ForeignScan:
			return "Foreign Scan";
		default:
			return bayes_method_of(plan);
	}
}

static void
describe_node(BayesOutlineNode *out, PlanState *node, int depth)
{
	Plan	   *plan = node->plan;

	*out = (BayesOutlineNode) {.depth = depth, .index = bayes_index_of(plan), .estimated_rows = plan->plan_rows};
	strlcpy(out->method, label_of(plan), sizeof(out->method));
	if (bayes_scans_table(plan))
		out->relation = rt_fetch(((Scan *) plan)->scanrelid, node->state->es_range_table)->relid;
	if (node->instrument)
	{
		out->loops = node->instrument->nloops + node->instrument->running;
		out->actual_rows = (node->instrument->ntuples + node->instrument->tuplecount) / Max(out->loops, 1);
	}
}

/* Returns true to end the walk. */
static bool
add_node(PlanState *node, void *context)
{
	Walk		below = *(Walk *) context;
	BayesOutline *outline = below.outline;
	bool		is_shown = label_of(node->plan)[0] != '\0';

	outline->is_cut = stack_is_too_deep() || (is_shown && outline->nnodes == BAYES_OUTLINE_NODES);
	if (outline->is_cut)
		return true;
	if (is_shown)
		describe_node(&outline->nodes[outline->nnodes++], node, below.depth++);
	return planstate_tree_walker(node, add_node, &below);
}

/* This allocates nothing, since an error may be on its way up. */
void
bayes_outline_plan(BayesOutline *outline, PlanState *top, bool is_cancelled)
{
	Walk		walk = {outline, 0};

	outline->ran_at = GetCurrentStatementStartTimestamp();
	outline->is_counted = top->instrument != NULL;
	outline->is_cancelled = is_cancelled;
	outline->nnodes = 0;
	add_node(top, &walk);
}
