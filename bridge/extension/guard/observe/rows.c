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
/* The q-errors from which an estimate is in doubt, and below which it is not. */
#define DOUBTFUL 10
#define SOUND 3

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
own_ratio(PlanState *node, bool is_read_whole)
{
	double		loops = node->instrument->nloops + node->instrument->running;
	double		ratio = Max(rows_of(node), FEW_ROWS) / Max(node->plan->plan_rows * loops, FEW_ROWS);

	return is_read_whole ? ratio : Max(ratio, 1);
}

/* A node is to blame only if its inputs are not.  An index probe's rows are its join's own. */
static void
consider_doubt(BayesCount *count, PlanState *node, double ratio, double worst_input)
{
	BayesDoubt	doubt = {.ratio = ratio};

	if (Max(ratio, 1 / ratio) >= DOUBTFUL && worst_input < SOUND && bayes_is_worse_doubt(ratio, &count->doubt) &&
		bayes_name_doubt(&doubt, node->state->es_plannedstmt, node->plan, count->judged_tables))
		count->doubt = doubt;
}

static double
worst_below(PlanState *node, bool is_read_whole, BayesCount *count)
{
	Plan	   *plan;
	double		outer;
	double		worst;
	bool		reads_outer;

	if (!node || !node->instrument || stack_is_too_deep())
		return 1;
	plan = node->plan;
	if (IsA(plan, Sort) || IsA(plan, Hash) || (IsA(plan, Agg) && ((Agg *) plan)->aggstrategy != AGG_SORTED))
		reads_outer = count->is_complete;
	else
		reads_outer = is_read_whole && !IsA(plan, Limit) && !IsA(plan, MergeJoin) && !IsA(plan, WindowAgg) &&
			!(IsA(plan, HashJoin) && rows_of(innerPlanState(node)) == 0);
	outer = worst_below(outerPlanState(node), reads_outer, count);
	worst = fmax(outer, worst_below(innerPlanState(node), IsA(plan, NestLoop) && is_read_whole &&
									!((Join *) plan)->inner_unique && ((Join *) plan)->jointype <= JOIN_LEFT &&
									!IsA(innerPlan(plan), Memoize), count));
	if (is_scan_or_join(plan))
	{
		double		ratio = own_ratio(node, is_read_whole);

		consider_doubt(count, node, ratio, IsA(plan, NestLoop) && ((NestLoop *) plan)->nestParams != NIL ? outer : worst);
		worst = fmax(worst, Max(ratio, 1 / ratio));
	}
	if (IsA(node, SubqueryScanState))
		worst = fmax(worst, worst_below(((SubqueryScanState *) node)->subplan, is_read_whole, count));
	for (int i = 0; IsA(node, AppendState) && i < ((AppendState *) node)->as_nplans; i++)
		worst = fmax(worst, worst_below(((AppendState *) node)->appendplans[i], false, count));
	for (int i = 0; IsA(node, MergeAppendState) && i < ((MergeAppendState *) node)->ms_nplans; i++)
		worst = fmax(worst, worst_below(((MergeAppendState *) node)->mergeplans[i], false, count));
	return worst;
}

/* The largest q-error of any scan or join. */
double
bayes_worst_q_error(PlanState *top, BayesCount *count)
{
	double		worst = worst_below(top, count->is_complete, count);
	ListCell   *cell;

	foreach(cell, top->state->es_subplanstates)
		worst = fmax(worst, worst_below(lfirst(cell), false, count));
	return worst;
}
