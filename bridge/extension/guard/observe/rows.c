/*-------------------------------------------------------------------------
 *
 * rows.c
 *	  Compares the rows that a run found with those that its plan expected.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "executor/instrument.h"
#include "miscadmin.h"

#include "guard/observe/rows.h"

/* Errors among so few rows cost no time. */
#define FEW_ROWS 100.0

static double
rows_of(PlanState *node)
{
	return node && node->instrument ? node->instrument->ntuples + node->instrument->tuplecount : 0;
}

static bool
is_scan_or_join(Plan *plan)
{
	return IsA(plan, SeqScan) || IsA(plan, IndexScan) || IsA(plan, IndexOnlyScan) || IsA(plan, BitmapHeapScan) ||
		IsA(plan, NestLoop) || IsA(plan, HashJoin) || IsA(plan, MergeJoin);
}

/* A node that was not read to its end shows only that it has at least so many rows. */
static double
own_q_error(PlanState *node, bool is_read_whole)
{
	double		loops = node->instrument->nloops + node->instrument->running;
	double		ratio = Max(rows_of(node), FEW_ROWS) / Max(node->plan->plan_rows * loops, FEW_ROWS);

	return is_read_whole ? Max(ratio, 1 / ratio) : ratio;
}

static double
worst_below(PlanState *node, bool is_read_whole, bool is_complete)
{
	Plan	   *plan;
	double		worst = 1;
	bool		reads_outer;

	if (!node || !node->instrument || stack_is_too_deep())
		return worst;
	plan = node->plan;
	if (is_scan_or_join(plan))
		worst = own_q_error(node, is_read_whole);

	if (IsA(plan, Sort) || IsA(plan, Hash) || (IsA(plan, Agg) && ((Agg *) plan)->aggstrategy != AGG_SORTED))
		reads_outer = is_complete;
	else
		reads_outer = is_read_whole && !IsA(plan, Limit) && !IsA(plan, MergeJoin) && !IsA(plan, WindowAgg) &&
			!(IsA(plan, HashJoin) && rows_of(innerPlanState(node)) == 0);
	worst = fmax(worst, worst_below(outerPlanState(node), reads_outer, is_complete));
	worst = fmax(worst, worst_below(innerPlanState(node), IsA(plan, NestLoop) && is_read_whole &&
									!((Join *) plan)->inner_unique && ((Join *) plan)->jointype <= JOIN_LEFT &&
									!IsA(innerPlan(plan), Memoize), is_complete));
	if (IsA(node, SubqueryScanState))
		worst = fmax(worst, worst_below(((SubqueryScanState *) node)->subplan, is_read_whole, is_complete));
	for (int i = 0; IsA(node, AppendState) && i < ((AppendState *) node)->as_nplans; i++)
		worst = fmax(worst, worst_below(((AppendState *) node)->appendplans[i], false, is_complete));
	for (int i = 0; IsA(node, MergeAppendState) && i < ((MergeAppendState *) node)->ms_nplans; i++)
		worst = fmax(worst, worst_below(((MergeAppendState *) node)->mergeplans[i], false, is_complete));
	return worst;
}

/* The largest q-error of any scan or join.  "is_complete" says that the run came to its end. */
double
bayes_worst_q_error(PlanState *top, bool is_complete)
{
	double		worst = worst_below(top, is_complete, is_complete);
	ListCell   *cell;

	foreach(cell, top->state->es_subplanstates)
		worst = fmax(worst, worst_below(lfirst(cell), false, is_complete));
	return worst;
}
