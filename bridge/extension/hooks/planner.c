/*-------------------------------------------------------------------------
 *
 * planner.c
 *	  The hook around the whole planner, and those on its upper relations and statistics.
 *
 * Invariants:
 *   - A hook changes estimates and remakes paths with the planner's own
 *     functions.  It never changes what a clause tests, so results cannot change.
 *   - A hook runs no SQL, writes nothing and waits for no lock of its own.
 *     Shared memory is optional.
 *   - Nothing is changed until a whole reply has been checked.
 *   - All planning state lives in the planner's memory and hangs off one
 *     BayesStatement, which a nested planner call or an error puts back.
 *   - Every hook calls the one before it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "miscadmin.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "apply/subqueries/ranks.h"
#include "apply/subqueries/walk.h"
#include "apply/upper/groupcolumns.h"
#include "apply/upper/grouping.h"
#include "apply/upper/jit.h"
#include "apply/upper/ordering.h"
#include "apply/upper/workers.h"
#include "guard/decide/forecast.h"
#include "guard/guard.h"
#include "guard/observe/busy.h"
#include "guard/observe/doubt.h"
#include "guard/observe/tag.h"
#include "guard/store/key.h"
#include "hooks/explain.h"
#include "hooks/generic.h"
#include "hooks/paths.h"
#include "hooks/planner.h"
#include "hooks/sample.h"
#include "hooks/trace.h"
#include "state/activity.h"
#include "state/statement.h"
#include "wire/connection.h"

static planner_hook_type previous_planner = NULL;
static create_upper_paths_hook_type previous_upper_paths = NULL;
static get_relation_stats_hook_type previous_relation_stats = NULL;

/* Calls of the planner in progress: folding a function can start another. */
static int	depth = 0;

static PlannedStmt *
plan_once(BayesStatement *statement, Query *parse, const char *text, int options, ParamListInfo params)
{
	BayesStatement *outer = bayes_statement;
	bool		charged_outer = bayes_charge_workers(outer, false);
	PlannedStmt *result;

	bayes_statement = (statement->mode != BAYES_OFF || statement->traces || statement->keeps_levels) ? statement : NULL;
	if (statement->mode != BAYES_OFF && (list_length(parse->rtable) > 1 || parse->cteList != NIL))
		bayes_connect_early();
	if (depth++ == 0)
		bayes_hook_paths();
	PG_TRY();
	{
		result = (previous_planner ? previous_planner : standard_planner) (parse, text, options, params);
	}
	PG_FINALLY();
	{
		if (--depth == 0)
			bayes_unhook_paths();
		bayes_charge_workers(statement, false);
		bayes_charge_workers(outer, charged_outer);
		bayes_statement = outer;
	}
	PG_END_TRY();
	if (statement->model > 0 && bayes_costs)
		bayes_limit_jit(result);
	return result;
}

/* Plans a copy of a statement for one value of its parameters.  Without an id, pg_stat_statements does not count that. */
static PlannedStmt *
plan_case(BayesStatement *statement, BayesParameterCase parameter_case, Query *parse, const char *text, int options)
{
	BayesStatement own = {
		.query_id = statement->query_id,
		.mode = BAYES_ON,
		.wait_left_ms = statement->wait_left_ms,
		.parameter_case = parameter_case,
	};
	PlannedStmt *plan;

	parse->queryId = 0;
	plan = plan_once(&own, parse, text, options, NULL);
	statement->wait_left_ms = own.wait_left_ms;
	return plan;
}

static PlannedStmt *
plan_as(BayesStatement *statement, Query *parse, const char *text, int options, ParamListInfo params)
{
	bool		is_weighed = statement->mode == BAYES_ON && !statement->is_trial && bayes_is_generic_plan(parse, params);
	Query	   *copy = is_weighed ? copyObject(parse) : NULL;
	PlannedStmt *result = plan_once(statement, parse, text, options, params);

	if (is_weighed && bayes_has_wide_spread(statement))
	{
		PlannedStmt *typical = plan_case(statement, PARAMETER_TYPICAL, copyObject(copy), text, options);

		bayes_weigh_generic_plan(result, typical, plan_case(statement, PARAMETER_COMMONEST, copy, text, options));
	}
	return result;
}

/* The arguments of the planner. */
typedef struct PlannerCall
{
	Query	   *parse;
	const char *text;
	int			options;
	ParamListInfo params;
} PlannerCall;

/* Tags the plan, unless the sidecar could not be asked about it or had no model for it. */
static PlannedStmt *
plan_timed(BayesStatement *statement, uint64 key, const PlannerCall *call, bool will_run)
{
	double		started_ms = bayes_now_ms();
	double		wait_ms = statement->wait_left_ms;
	PlannedStmt *plan = plan_as(statement, call->parse, call->text, call->options, call->params);
	BayesTag	tag = {key, statement->mode == BAYES_OFF ? SIDE_STOCK : SIDE_MODEL, statement->model};

	if (!will_run || (tag.side == SIDE_MODEL && tag.model == 0 && statement->outcome != BAYES_NOTHING_TO_ADD &&
					  statement->outcome < BAYES_BAD_REPLY))
		return plan;
	tag.planning_ms = bayes_now_ms() - started_ms;
	tag.wasted_ms = tag.model == 0 ? wait_ms - statement->wait_left_ms : 0;
	tag.judged_tables = bayes_judged_tables(statement);
	bayes_tag_plan(plan, &tag);
	if (tag.side == SIDE_MODEL)
		bayes_start_record(key, statement);
	return plan;
}

/* Plans with the side that the guard chooses.  Before stock's first run it plans both ways, to see what that risks. */
static PlannedStmt *
plan_guarded(BayesStatement *statement, const PlannerCall *call, BayesVerdict *verdict)
{
	uint64		key = bayes_statement_key(call->parse);
	bool		will_run = !bayes_is_only_explained(call->parse);
	BayesChoice choice = bayes_choose_side(key, will_run);
	BayesStatement stock = {.query_id = statement->query_id, .mode = BAYES_OFF, .keeps_levels = choice.needs_forecast};
	PlannedStmt *model_plan = NULL;
	PlannedStmt *stock_plan;

	*verdict = choice.verdict;
	if (choice.side == SIDE_MODEL)
		return plan_timed(statement, key, call, will_run);
	if (choice.needs_forecast)
	{
		PlannerCall copy = {copyObject(call->parse), call->text, call->options, call->params};

		model_plan = plan_timed(statement, key, &copy, will_run);
		if (statement->model == 0)
			return model_plan;
	}
	stock_plan = plan_timed(&stock, key, call, will_run);
	if (model_plan && !bayes_may_try_stock(key, bayes_cost_ratio(&stock, statement), verdict))
		return model_plan;
	statement->outcome = side_of(verdict) == SIDE_MODEL ? BAYES_TRYING_STOCK :
		verdict->reason == REASON_CANNOT_GAIN ? BAYES_CANNOT_GAIN : BAYES_SLOWER;
	return stock_plan;
}

/* In shadow mode, plans a copy of the statement with the model, and tells the sidecar of both plans. */
static void
sample_statement(const BayesStatement *statement, PlannedStmt *stock,
				 Query *copy, const char *text, int options, ParamListInfo params)
{
	BayesStatement trial = {
		.query_id = statement->query_id,
		.mode = BAYES_ON,
		.wait_left_ms = statement->wait_left_ms,
		.is_trial = true,
	};
	PlannedStmt *other;

	/* Without an id, pg_stat_statements does not count this planning. */
	copy->queryId = 0;
	other = plan_as(&trial, copy, text, options, params);
	if (trial.outcome == BAYES_ANSWERED)
		bayes_send_sample(&trial, stock, other);
}

static PlannedStmt *
bayes_planner(Query *parse, const char *text, int options, ParamListInfo params)
{
	/*
	 * In a SECURITY DEFINER function, say, the model is asked with the owner's
	 * rights.  The caller must see nothing of the answer, and any role may turn
	 * on pg_bayes.trace or debug_print_plan.
	 */
	bool		is_callers = GetUserId() == GetOuterUserId();
	BayesStatement statement = {
		.query_id = parse->queryId,
		.mode = IsParallelWorker() || (Debug_print_plan && !is_callers) ? BAYES_OFF : bayes_mode,
		.traces = bayes_tracing && is_callers,
		.wait_left_ms = bayes_timeout,
	};

	/* The planner changes its input. */
	Query	   *copy = statement.mode == BAYES_SHADOW && !statement.traces ? copyObject(parse) : NULL;
	PlannerCall call = {parse, text, options, params};
	BayesVerdict verdict = {REASON_UNDECIDED};
	PlannedStmt *result = statement.mode == BAYES_ON && bayes_adaptive && !statement.traces ?
		plan_guarded(&statement, &call, &verdict) : plan_as(&statement, parse, text, options, params);

	if (copy && statement.wants_sample && statement.outcome == BAYES_SHADOWED)
		sample_statement(&statement, result, copy, text, options, params);
	if (statement.traces)
		bayes_send_trace(&statement, result);
	if (statement.mode != BAYES_OFF)
		bayes_count(statement.outcome);
	if (is_callers)
	{
		bayes_last_outcome = statement.outcome;
		bayes_last_verdict = verdict;
	}
	bayes_last_model = statement.outcome == BAYES_ANSWERED ? statement.model : 0;
	return result;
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
	if (level && stage == UPPERREL_WINDOW && bayes_statement->model > 0)
		bayes_correct_window(level, input, output);
	if (bayes_statement && stage == UPPERREL_FINAL && root->hasRecursion)
		bayes_correct_recursion(bayes_statement, root, output);
	if (previous_upper_paths)
		previous_upper_paths(root, stage, input, output, extra);
}

static bool
bayes_relation_stats(PlannerInfo *root, RangeTblEntry *rte, AttrNumber column, VariableStatData *variable)
{
	BayesLevel *level = bayes_find_level(root);

	return (level && bayes_give_group_statistics(level, variable)) ||
		(previous_relation_stats && previous_relation_stats(root, rte, column, variable));
}

void
bayes_hook_planner(void)
{
	previous_relation_stats = get_relation_stats_hook;
	get_relation_stats_hook = bayes_relation_stats;
	previous_planner = planner_hook;
	planner_hook = bayes_planner;
	previous_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = bayes_upper_paths;
}
