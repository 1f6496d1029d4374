/*-------------------------------------------------------------------------
 *
 * jit.c
 *	  Keeps the model's larger row counts from having a plan compiled at a loss.
 *
 * PostgreSQL compiles a plan whose cost passes jit_above_cost, though the time to
 * compile grows with the plan's size.  Stock seldom pays for that on a large join,
 * because it expects too few rows.  So a plan of the model's must pass each
 * threshold once for each of its nodes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "jit/jit.h"
#include "miscadmin.h"

#include "apply/upper/jit.h"
#include "guard/worth/outline.h"

static int
count_nodes(List *plans)
{
	int			count = 0;
	ListCell   *cell;

	foreach(cell, stack_is_too_deep() ? NIL : plans)
		if (lfirst(cell))
			count += 1 + count_nodes(bayes_inputs_of(lfirst(cell)));
	return count;
}

void
bayes_limit_jit(PlannedStmt *plan)
{
	Cost		cost;

	if (plan->jitFlags == PGJIT_NONE)
		return;
	cost = plan->planTree->total_cost / Max(1, count_nodes(list_make1(plan->planTree)) + count_nodes(plan->subplans));
	if (cost <= jit_optimize_above_cost)
		plan->jitFlags &= ~PGJIT_OPT3;
	if (cost <= jit_inline_above_cost)
		plan->jitFlags &= ~PGJIT_INLINE;
	if (cost <= jit_above_cost)
		plan->jitFlags = PGJIT_NONE;
}
