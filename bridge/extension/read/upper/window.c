/*-------------------------------------------------------------------------
 *
 * window.c
 *	  Describes a window of which only the first rows of each partition are wanted.
 *
 * The planner has turned a test such as "row_number() <= 3" in the query above
 * into a run condition of this level, but still expects every row to pass it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "read/predicates/operators.h"
#include "read/types/constants.h"
#include "read/upper/grouping.h"
#include "read/upper/window.h"
#include "wire/fields.h"

/* The window of a call of row_number(), rank() or dense_rank(), or NULL for any other node. */
WindowClause *
bayes_ranking_window(Query *parse, Node *node)
{
	WindowFunc *call = (WindowFunc *) node;
	ListCell   *cell;

	if (!IsA(node, WindowFunc) ||
		(call->winfnoid != F_ROW_NUMBER && call->winfnoid != F_RANK_ && call->winfnoid != F_DENSE_RANK_))
		return NULL;
	foreach(cell, parse->windowClause)
		if (lfirst_node(WindowClause, cell)->winref == call->winref)
			return lfirst(cell);
	return NULL;
}

static void
note_limit(BayesLevel *level, WindowClause *window, Node *call, BayesTest test, Node *bound)
{
	double		limit;

	if ((test != TEST_LESS && test != TEST_LESS_EQUAL) || !bayes_number_of(bound, &limit))
		return;
	limit = Max(1, test == TEST_LESS ? ceil(limit) - 1 : floor(limit));
	if (!level->window.clause || limit < level->window.limit)
		level->window = (BayesWindow) {window, limit, ((WindowFunc *) call)->winfnoid == F_DENSE_RANK_};
}

static void
read_run_conditions(BayesLevel *level, WindowClause *window, Node *call)
{
	ListCell   *cell;

#if PG_VERSION_NUM >= 170000
	foreach(cell, ((WindowFunc *) call)->runCondition)
	{
		WindowFuncRunCondition *condition = lfirst(cell);
		Oid			operator = condition->wfunc_left ? condition->opno : get_commutator(condition->opno);

		note_limit(level, window, call, bayes_test_of(operator, call), (Node *) condition->arg);
	}
#else
	foreach(cell, window->runCondition)
	{
		Node	   *tested;
		Node	   *bound;
		BayesTest	test = bayes_sides_of(lfirst(cell), &tested, &bound);

		if (test != TEST_NONE && equal(tested, call))
			note_limit(level, window, call, test, bound);
	}
#endif
}

void
bayes_write_window(StringInfo out, BayesLevel *level)
{
	Query	   *parse = level->root->parse;
	ListCell   *cell;

	foreach(cell, parse->hasWindowFuncs ? parse->targetList : NIL)
	{
		Node	   *call = (Node *) lfirst_node(TargetEntry, cell)->expr;
		WindowClause *window = bayes_ranking_window(parse, call);

		if (window)
			read_run_conditions(level, window, call);
	}
	pq_sendbyte(out, level->window.clause != NULL);
	if (!level->window.clause)
		return;
	bayes_write_columns(out, level, level->window.clause->partitionClause);
	pq_sendfloat8(out, level->window.limit);
}
