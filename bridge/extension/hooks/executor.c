/*-------------------------------------------------------------------------
 *
 * executor.c
 *	  Times the runs of plans that the guard has tagged.
 *
 * Any other plan passes straight through.  A run's state lives in the executor's
 * memory, and leaves the list of open runs when that is freed, so an error or a
 * nested statement leaves nothing behind.  Only time inside the executor counts,
 * so a cursor may stay open for long.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/executor.h"
#include "lib/ilist.h"
#include "storage/ipc.h"

#include "guard/guard.h"
#include "guard/observe/busy.h"
#include "guard/observe/rows.h"
#include "guard/observe/tag.h"
#include "guard/worth/plans.h"
#include "hooks/executor.h"
#include "state/compat.h"

typedef struct OpenRun
{
	dlist_node	link;
	MemoryContextCallback on_free;
	QueryDesc  *query;			/* NULL once the run is recorded, or has failed */
	uint64		key;
	BayesRun	run;
	uint32		judged_tables;
	double		entered_ms;		/* 0 outside the executor */
	bool		has_run;
	bool		is_partial;		/* was it asked for only some of its rows? */
	bool		discounts_waits;
	BayesEffort effort;			/* at its start, if so */
} OpenRun;

static dlist_head open_runs = DLIST_STATIC_INIT(open_runs);

static ExecutorStart_hook_type previous_start = NULL;
static ExecutorRun_hook_type previous_run = NULL;
static ExecutorFinish_hook_type previous_finish = NULL;
static ExecutorEnd_hook_type previous_end = NULL;

static OpenRun *
find_run(QueryDesc *query)
{
	dlist_iter	iterator;

	dlist_foreach(iterator, &open_runs)
		if (dlist_container(OpenRun, link, iterator.cur)->query == query)
			return dlist_container(OpenRun, link, iterator.cur);
	return NULL;
}

static void
leave_executor(OpenRun *open)
{
	open->run.running_ms += bayes_now_ms() - open->entered_ms;
	open->entered_ms = 0;
}

static void
close_run(OpenRun *open, bool is_cancelled)
{
	QueryDesc  *query = open->query;
	BayesRun   *run = &open->run;
	BayesRecord *record = bayes_find_record(open->key);

	open->query = NULL;
	run->is_cancelled = is_cancelled;
	if (query->instrument_options)
	{
		BayesCount	count = {!is_cancelled && !open->is_partial, open->judged_tables};

		run->q_error = bayes_worst_q_error(query->planstate, &count);
		count.doubt.model = run->model;
		bayes_record_doubt(open->key, &count.doubt);
	}
	if (open->discounts_waits && run->planning_ms + run->running_ms > BAYES_NOISE_MS / 2)
	{
		run->running_ms = bayes_busy_ms(open->effort, run->running_ms);
		run->planning_ms = Min(run->planning_ms, BAYES_NOISE_MS / 2);
	}
	if (record)
		bayes_keep_plan(open->key, run, query->planstate, &record->history.ledger, record->history.policy.is_on_trial);
	bayes_record_run(open->key, run, is_cancelled);
}

/* A run counts as cancelled if it ran out of time, memory or disk.  Any other error is not the plan's. */
static void
fail_run(OpenRun *open)
{
	int			code = geterrcode();

	leave_executor(open);
	if (code == ERRCODE_QUERY_CANCELED || ERRCODE_TO_CATEGORY(code) == ERRCODE_INSUFFICIENT_RESOURCES)
		close_run(open, true);
	open->query = NULL;
}

/*
 * pg_terminate_backend and transaction_timeout abort the transaction without
 * unwinding the stack.  The executor's memory may go before or after that.
 */
static void
cancel_if_exiting(OpenRun *open)
{
	if (!proc_exit_inprogress || !open->query || open->entered_ms == 0)
		return;
	leave_executor(open);
	open->query = NULL;
	open->run.is_cancelled = true;
	bayes_record_run(open->key, &open->run, true);
}

static void
after_abort(void)
{
	dlist_iter	iterator;

	dlist_foreach(iterator, &open_runs)
		cancel_if_exiting(dlist_container(OpenRun, link, iterator.cur));
	bayes_send_replans();
}

static void
after_transaction(XactEvent event, void *argument)
{
	if (event == XACT_EVENT_ABORT)
		after_abort();
}

static void
after_subtransaction(SubXactEvent event, SubTransactionId own, SubTransactionId parent, void *argument)
{
	if (event == SUBXACT_EVENT_ABORT_SUB)
		after_abort();
}

static void
forget_run(void *argument)
{
	cancel_if_exiting(argument);
	dlist_delete(&((OpenRun *) argument)->link);
}

static void
open_run(QueryDesc *query, const BayesTag *tag, const BayesRecord *record, double started_ms)
{
	OpenRun    *open = MemoryContextAllocZero(query->estate->es_query_cxt, sizeof(OpenRun));
	const BayesPolicy *policy = &record->history.policy;

	open->query = query;
	open->key = tag->key;
	open->judged_tables = tag->judged_tables;
	open->run = (BayesRun) {tag->side, tag->model, tag->planning_ms, .wasted_ms = tag->wasted_ms};
	open->discounts_waits = tag->side == SIDE_STOCK && bayes_is_routine(policy, SIDE_STOCK) &&
		!query->plannedstmt->parallelModeNeeded && bayes_mean_ms(&policy->recent[SIDE_STOCK]) < BAYES_NOISE_MS / 2;
	if (open->discounts_waits)
		open->effort = bayes_effort_so_far(started_ms);
	open->on_free = (MemoryContextCallback) {forget_run, open};
	MemoryContextRegisterResetCallback(query->estate->es_query_cxt, &open->on_free);
	dlist_push_head(&open_runs, &open->link);
	open->entered_ms = started_ms;
	leave_executor(open);
}

static void
bayes_executor_start(QueryDesc *query, int flags)
{
	BayesTag	tag;
	BayesRecord *record = NULL;
	double		started_ms = 0;

	if (!(flags & EXEC_FLAG_EXPLAIN_ONLY) && bayes_adaptive && bayes_take_tag(query->plannedstmt, &tag))
	{
		record = bayes_find_record(tag.key);
		if (record && (bayes_wants_rows(record, query->plannedstmt) ||
					   bayes_plan_wants_rows(tag.key, tag.model > 0 ? SIDE_MODEL : SIDE_STOCK, &record->history.ledger)))
			query->instrument_options |= INSTRUMENT_ROWS;
		/* Planning it again gives it a new record. */
		if (!record)
			bayes_replan_here(tag.key);
		started_ms = bayes_now_ms();
	}
	(previous_start ? previous_start : standard_ExecutorStart) (query, flags);
	if (record)
		open_run(query, &tag, record, started_ms);
}

static void
bayes_executor_run(QueryDesc *query, ScanDirection direction, uint64 count RUN_ONCE_PARAMETER)
{
	ExecutorRun_hook_type next = previous_run ? previous_run : standard_ExecutorRun;
	OpenRun    *open = find_run(query);

	if (!open)
	{
		next(query, direction, count RUN_ONCE_ARGUMENT);
		return;
	}
	open->has_run = true;
	open->is_partial = count > 0;
	open->entered_ms = bayes_now_ms();
	PG_TRY();
	{
		next(query, direction, count RUN_ONCE_ARGUMENT);
	}
	PG_CATCH();
	{
		fail_run(open);
		PG_RE_THROW();
	}
	PG_END_TRY();
	leave_executor(open);
}

/* This runs the rest of any WITH that writes.  The triggers that it also fires take as long under any plan. */
static void
bayes_executor_finish(QueryDesc *query)
{
	ExecutorFinish_hook_type next = previous_finish ? previous_finish : standard_ExecutorFinish;
	OpenRun    *open = query->plannedstmt->hasModifyingCTE ? find_run(query) : NULL;

	if (!open)
	{
		next(query);
		return;
	}
	open->entered_ms = bayes_now_ms();
	PG_TRY();
	{
		next(query);
	}
	PG_CATCH();
	{
		fail_run(open);
		PG_RE_THROW();
	}
	PG_END_TRY();
	leave_executor(open);
}

static void
bayes_executor_end(QueryDesc *query)
{
	OpenRun    *open = find_run(query);

	if (open && open->has_run)
		close_run(open, false);
	(previous_end ? previous_end : standard_ExecutorEnd) (query);
}

void
bayes_hook_executor(void)
{
	previous_start = ExecutorStart_hook;
	ExecutorStart_hook = bayes_executor_start;
	previous_run = ExecutorRun_hook;
	ExecutorRun_hook = bayes_executor_run;
	previous_finish = ExecutorFinish_hook;
	ExecutorFinish_hook = bayes_executor_finish;
	previous_end = ExecutorEnd_hook;
	ExecutorEnd_hook = bayes_executor_end;
	RegisterXactCallback(after_transaction, NULL);
	RegisterSubXactCallback(after_subtransaction, NULL);
}
