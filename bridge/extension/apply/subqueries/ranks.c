/*-------------------------------------------------------------------------
 *
 * ranks.c
 *	  The rows that remain of a window by a test of row_number() or a rank.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/selfuncs.h"

#include "apply/answer/resize.h"
#include "apply/subqueries/ranks.h"
#include "apply/upper/grouping.h"
#include "read/operands/columns.h"
#include "read/predicates/operators.h"
#include "read/subqueries/below.h"
#include "read/types/constants.h"
#include "read/upper/window.h"

/* The most values that a CASE of constants can have, or 0 for any other node. */
static int
count_results(Node *node)
{
	CaseExpr   *choice = (CaseExpr *) node;
	ListCell   *cell;

	if (!IsA(node, CaseExpr) || !IsA(choice->defresult, Const))
		return 0;
	foreach(cell, choice->args)
		if (!IsA(lfirst_node(CaseWhen, cell)->result, Const))
			return 0;
	return list_length(choice->args) + 1;
}

/* Mostly stock's estimate.  The copy keeps it from taking the columns for those of GROUP BY. */
static double
count_groups(PlannerInfo *root, List *clauses, double rows)
{
	List	   *columns = NIL;
	double		results = 1;
	ListCell   *cell;

	foreach(cell, get_sortgrouplist_exprs(clauses, root->parse->targetList))
	{
		if (count_results(lfirst(cell)) > 0)
			results *= count_results(lfirst(cell));
		else
			columns = lappend(columns, copyObject((Node *) lfirst(cell)));
	}
	return Min(rows, results * estimate_num_groups(root, columns, rows, NULL, NULL));
}

/* Rows that tie share a dense rank.  The first ranks mostly have fewer of them than the mean, so this takes its root. */
static double
rows_per_rank(PlannerInfo *root, BayesWindow *window, double rows)
{
	List	   *clauses = list_concat_copy(window->clause->partitionClause, window->clause->orderClause);

	return window->is_dense ? sqrt(rows / count_groups(root, clauses, rows)) : 1;
}

/* For the level that has the window, and a run condition on it. */
void
bayes_correct_window(BayesLevel *level, RelOptInfo *input, RelOptInfo *output)
{
	BayesWindow *window = &level->window;
	double		rows;
	double		kept;
	ListCell   *cell;

	if (!window->clause || !input->cheapest_total_path)
		return;
	rows = input->cheapest_total_path->rows;
	kept = level->answered && window->kept > 0 ? bayes_groups_among(window->kept, window->rows, rows) :
		window->limit * count_groups(level->root, window->clause->partitionClause, rows);
	rows = Min(rows, kept * rows_per_rank(level->root, window, rows));
	foreach(cell, output->pathlist)
		((Path *) lfirst(cell))->rows = clamp_row_est(rows);
}

/* The selectivity of a clause on a sub-query's rank, or -1 for any other clause. */
static double
rank_selectivity(RelOptInfo *rel, PlannerInfo *below, Node *clause)
{
	Node	   *tested;
	Node	   *other;
	BayesTest	test = IsA(clause, OpExpr) ? bayes_sides_of(clause, &tested, &other) : TEST_NONE;
	Var		   *column = is_ordering(test) ? bayes_column_of(tested) : NULL;
	TargetEntry *output = column ? get_tle_by_resno(below->parse->targetList, column->varattno) : NULL;
	WindowClause *window = output ? bayes_ranking_window(below->parse, (Node *) output->expr) : NULL;
	BayesLevel *level = bayes_find_level(below);
	double		rank;
	double		each;

	if (!window || !bayes_number_of(other, &rank))
		return -1;

	/* The share of the rows that has any one rank. */
	if (level && level->window.clause == window)
		each = 1 / level->window.limit;
	else
		each = count_groups(below, window->partitionClause, Max(rel->tuples, 1.0)) / Max(rel->tuples, 1.0);
	if (test == TEST_IN || test == TEST_NOT_IN)
		return test == TEST_IN ? each : 1 - each;
	each = Max(0, Min(1, each * (test == TEST_LESS || test == TEST_GREATER_EQUAL ? rank - 1 : rank)));
	return test < TEST_IN ? each : 1 - each;
}

/* For the level above, which keeps the tests that have not become run conditions. */
void
bayes_correct_rank_filters(PlannerInfo *root)
{
	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
	{
		RelOptInfo *rel = root->simple_rel_array[relid];
		PlannerInfo *below = bayes_root_below(root, rel);
		bool		is_changed = false;
		ListCell   *cell;

		foreach(cell, below && below->parse->hasWindowFuncs && !rel->lateral_relids ? rel->baserestrictinfo : NIL)
		{
			RestrictInfo *clause = lfirst(cell);
			double		share = rank_selectivity(rel, below, (Node *) clause->clause);

			is_changed |= share >= 0;
			clause->norm_selec = share >= 0 ? share : clause->norm_selec;
		}
		if (is_changed)
			bayes_resize(rel, clamp_row_est(rel->tuples * clauselist_selectivity(root, rel->baserestrictinfo, 0, JOIN_INNER, NULL)));
	}
}
