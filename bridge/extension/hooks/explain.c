/*-------------------------------------------------------------------------
 *
 * explain.c
 *	  Adds lines to EXPLAIN that name the model, and give the guard's decision.
 *
 * Any other plan's output stays exactly stock's.  The lines have to go inside the
 * statement's own group, and the only hook that runs there is the executor's last.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/explain.h"
#if PG_VERSION_NUM >= 180000
#include "commands/explain_format.h"
#include "commands/explain_state.h"
#endif
#include "executor/executor.h"
#include "tcop/tcopprot.h"

#include "hooks/explain.h"
#include "state/activity.h"
#include "state/outcome.h"

typedef struct Explaining
{
	ExplainState *state;
	const Query *query;
	const char *text;			/* tells the statement from those that it runs */
	uint32		model;			/* 0 unless the plan used one */
	BayesOutcome outcome;
	BayesVerdict verdict;
	bool		has_started;
} Explaining;

static Explaining *explaining = NULL;

static ExplainOneQuery_hook_type previous_explain = NULL;
static ExecutorStart_hook_type previous_executor_start = NULL;
static ExecutorEnd_hook_type previous_executor_end = NULL;

#if PG_VERSION_NUM < 170000
/* Older servers keep this function to themselves. */
static void
standard_ExplainOneQuery(Query *query, int options, IntoClause *into, ExplainState *state,
						 const char *text, ParamListInfo params, QueryEnvironment *environment)
{
	BufferUsage before = pgBufferUsage;
	BufferUsage used = {0};
	instr_time	start;
	instr_time	elapsed;
	PlannedStmt *plan;

	INSTR_TIME_SET_CURRENT(start);
	plan = pg_plan_query(query, text, options, params);
	INSTR_TIME_SET_CURRENT(elapsed);
	INSTR_TIME_SUBTRACT(elapsed, start);
	BufferUsageAccumDiff(&used, &pgBufferUsage, &before);
	ExplainOnePlan(plan, into, state, text, params, environment, &elapsed, state->buffers ? &used : NULL);
}
#endif

static void
bayes_explain(Query *query, int options, IntoClause *into, ExplainState *state,
			  const char *text, ParamListInfo params, QueryEnvironment *environment)
{
	Explaining *outer = explaining;
	Explaining	own = {state, query, text};

	explaining = &own;
	PG_TRY();
	{
		(previous_explain ? previous_explain : standard_ExplainOneQuery)
			(query, options, into, state, text, params, environment);
	}
	PG_FINALLY();
	{
		explaining = outer;
	}
	PG_END_TRY();
}

static void
bayes_executor_start(QueryDesc *query, int flags)
{
	if (explaining && query->sourceText == explaining->text && !explaining->has_started)
	{
		explaining->has_started = true;
		explaining->model = bayes_last_model;
		explaining->outcome = bayes_last_outcome;
		explaining->verdict = bayes_last_verdict;
	}
	(previous_executor_start ? previous_executor_start : standard_ExecutorStart) (query, flags);
}

static void
explain_decision(const Explaining *own)
{
	const BayesVerdict *verdict = &own->verdict;
	const char *reason = bayes_reason_names[verdict->reason];

	if (own->model > 0)
		ExplainPropertyInteger("Estimated by pg_bayes model", NULL, own->model, own->state);
	if (verdict->runs[SIDE_MODEL] == 0 && verdict->reason == REASON_UNDECIDED)
		return;
	if (own->model > 0)
		reason = side_of(verdict) == SIDE_MODEL ? psprintf("model, %s", reason) : "trying the model";
	else if (is_guards(own->outcome))
		reason = side_of(verdict) == SIDE_STOCK ? psprintf("stock, %s", reason) : "trying stock";
	else
		return;
	ExplainPropertyText("Decided by pg_bayes", psprintf("%s: %s", reason, bayes_describe_figures(verdict)), own->state);
}

static void
bayes_executor_end(QueryDesc *query)
{
	/* COSTS OFF is for output that must not vary. */
	if (explaining && query->sourceText == explaining->text && explaining->state->costs)
		explain_decision(explaining);
	(previous_executor_end ? previous_executor_end : standard_ExecutorEnd) (query);
}

bool
bayes_is_only_explained(const Query *query)
{
	return explaining && explaining->query == query && !explaining->state->analyze;
}

void
bayes_hook_explain(void)
{
	previous_explain = ExplainOneQuery_hook;
	ExplainOneQuery_hook = bayes_explain;
	previous_executor_start = ExecutorStart_hook;
	ExecutorStart_hook = bayes_executor_start;
	previous_executor_end = ExecutorEnd_hook;
	ExecutorEnd_hook = bayes_executor_end;
}
