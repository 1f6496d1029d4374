/*-------------------------------------------------------------------------
 *
 * planner.c
 *	  The planner's hooks.
 *
 * Invariants:
 *   - A hook changes estimates and remakes paths with the planner's own
 *     functions.  It never changes what a clause tests, so results cannot change.
 *   - A hook runs no SQL, writes nothing and takes no lock.  Shared memory holds
 *     only atomic counters, and is optional.
 *   - Nothing is changed until a whole reply has been checked.
 *   - All planning state lives in the planner's memory and hangs off one
 *     BayesStatement, which a nested planner call or an error puts back.
 *   - Every hook calls the one before it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

#include "apply/joins/joinpaths.h"
#include "apply/joins/split.h"
#include "apply/scans/scanpaths.h"
#include "apply/upper/grouping.h"
#include "apply/upper/ordering.h"
#include "hooks/ask.h"
#include "hooks/planner.h"
#include "hooks/sample.h"
#include "hooks/trace.h"
#include "state/activity.h"
#include "state/level.h"
#include "state/outcome.h"
#include "state/settings.h"
#include "state/statement.h"

static planner_hook_type previous_planner = NULL;
static set_rel_pathlist_hook_type previous_rel_pathlist = NULL;
static set_join_pathlist_hook_type previous_join_pathlist = NULL;
static create_upper_paths_hook_type previous_upper_paths = NULL;

static PlannedStmt *
plan_as(BayesStatement *statement, planner_hook_type plan,
		Query *parse, const char *text, int options, ParamListInfo params)
{
	BayesStatement *outer = bayes_statement;
	PlannedStmt *result;

	bayes_statement = (statement->mode != BAYES_OFF || bayes_tracing) ? statement : NULL;
	PG_TRY();
	{
		result = plan(parse, text, options, params);
	}
	PG_FINALLY();
	{
		bayes_statement = outer;
	}
	PG_END_TRY();
	return result;
}

static PlannedStmt *
bayes_planner(Query *parse, const char *text, int options, ParamListInfo params)
{
	BayesStatement statement = {
		.query_id = parse->queryId,
		.mode = IsParallelWorker() ? BAYES_OFF : bayes_mode,
		.wait_left_ms = bayes_timeout,
	};

	/* The planner changes its input. */
	Query	   *copy = statement.mode == BAYES_SHADOW ? copyObject(parse) : NULL;
	PlannedStmt *result = plan_as(&statement, previous_planner ? previous_planner : standard_planner,
								  parse, text, options, params);

	if (copy && statement.wants_sample && statement.outcome == BAYES_SHADOWED && !bayes_tracing)
	{
		BayesStatement trial = {
			.query_id = statement.query_id,
			.mode = BAYES_ON,
			.wait_left_ms = statement.wait_left_ms,
			.is_trial = true,
		};
		PlannedStmt *other = plan_as(&trial, standard_planner, copy, text, options, params);

		if (trial.outcome == BAYES_ANSWERED)
			bayes_send_sample(&trial, result, other);
	}
	bayes_last_outcome = statement.outcome;
	bayes_last_model = statement.model;
	if (statement.mode != BAYES_OFF)
		bayes_count(statement.outcome);
	return result;
}

static void
bayes_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (bayes_statement)
	{
		BayesLevel *level = bayes_find_level(root);

		if (!level)
			level = bayes_open_level(bayes_statement, rel, root);
		if (level->answered)
			bayes_correct_scan(level, rel);
		if (bayes_tracing && rel->reloptkind == RELOPT_BASEREL)
			bayes_trace(level, rel);
	}

	/* Last, so that the paths it adds are kept and see our row counts. */
	if (previous_rel_pathlist)
		previous_rel_pathlist(root, rel, rti, rte);
}

static void
bayes_join_pathlist(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
					RelOptInfo *innerrel, JoinType jointype, JoinPathExtraData *extra)
{
	BayesLevel *level = bayes_find_level(root);

	if (level && joinrel->reloptkind == RELOPT_JOINREL && !level->rebuilding && (level->answered || bayes_tracing))
	{
		BayesSplit	split = {joinrel, outerrel, innerrel, jointype, extra};
		bool		is_new;
		bool		remade = bayes_correct_join(level, &split, &is_new);

		if (bayes_tracing && is_new)
			bayes_trace(level, joinrel);

		/* Remaking the paths has already come through here again. */
		if (remade)
			return;
	}

	if (previous_join_pathlist)
		previous_join_pathlist(root, joinrel, outerrel, innerrel, jointype, extra);
}

static void
bayes_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output, void *extra)
{
	BayesLevel *level = bayes_find_level(root);

	if (level && level->answered)
	{
		bayes_correct_grouping(level, stage, input, output);
		if (stage == UPPERREL_ORDERED && !IS_SIMPLE_REL(input))
			bayes_correct_ordered_paths(level, output);
	}
	if (previous_upper_paths)
		previous_upper_paths(root, stage, input, output, extra);
}

void
bayes_hook_planner(void)
{
	previous_planner = planner_hook;
	planner_hook = bayes_planner;
	previous_rel_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = bayes_rel_pathlist;
	previous_join_pathlist = set_join_pathlist_hook;
	set_join_pathlist_hook = bayes_join_pathlist;
	previous_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = bayes_upper_paths;
}
