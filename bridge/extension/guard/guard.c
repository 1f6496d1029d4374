/*-------------------------------------------------------------------------
 *
 * guard.c
 *	  What the hooks ask of the guard, and tell it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "common/pg_prng.h"
#include "miscadmin.h"
#include "utils/timestamp.h"

#include "guard/guard.h"
#include "guard/observe/tag.h"

/* One in so many quick routine runs is recorded, so that sessions rarely write to one cache line. */
#define QUICK_SAMPLE	8
#define QUICK_MS		1.0
#define SAMPLED_AFTER	200
/* One in so many settled runs counts its rows. */
#define ROWS_SAMPLE		128
/* So does a first run that is expected to be this cheap.  If counting costs it much, the counts are worth having. */
#define QUICK_COST		2000
#define MIN_TURN_MS		1000

/* Statements whose cached plans are to be dropped once the error in progress has released its locks. */
static uint64 to_replan[16];
static int	replans = 0;

/* Not the server's own generator, whose draws the genetic optimizer and sampling must not notice. */
static bool
is_one_in(uint32 count)
{
	static pg_prng_state state;

	if (state.s0 == 0 && state.s1 == 0)
		pg_prng_seed(&state, MyProcPid ^ MyStartTimestamp);
	return pg_prng_uint32(&state) % count == 0;
}

/* One session at a time tries the other side.  Its turn lapses in case its plan is never run. */
static bool
take_turn(BayesRecord *record, uint64 key, BayesSide side)
{
	TimestampTz now = GetCurrentTimestamp();
	double		turn_ms = Max(MIN_TURN_MS, 2 * Max(record->history.policy.total[side].slowest_ms,
												   record->history.policy.total[other_side(side)].slowest_ms));
	bool		is_mine;

	if (!bayes_hold_record(record, key))
		return false;
	is_mine = record->trial_pid == MyProcPid || now > record->trial_until;
	if (is_mine)
	{
		record->trial_pid = MyProcPid;
		record->trial_until = TimestampTzPlusMilliseconds(now, (int64) turn_ms);
	}
	bayes_release_record(record);
	return is_mine;
}

/* A plan that will not run takes no turn, and is stock's only if the next run's would be for good. */
BayesChoice
bayes_choose_side(uint64 key, bool will_run)
{
	BayesRecord *record = bayes_find_record(key);
	BayesChoice choice = {SIDE_MODEL};
	BayesSide	incumbent;

	if (!record)
		return choice;
	choice.verdict = record->history.policy.verdict;
	choice.side = bayes_next_side(&record->history.policy);
	incumbent = side_of(&choice.verdict);
	if (choice.side != incumbent && (will_run ? !take_turn(record, key, choice.side) : choice.side == SIDE_STOCK))
		choice.side = incumbent;
	choice.needs_forecast = choice.side == SIDE_STOCK && bayes_needs_forecast(&record->history.policy);
	return choice;
}

bool
bayes_may_try_stock(uint64 key, double cost_ratio, BayesVerdict *verdict)
{
	BayesRecord *record = bayes_find_record(key);
	bool		may;

	if (!record || !bayes_hold_record(record, key))
		return false;
	may = bayes_weigh_forecast(&record->history.policy, cost_ratio);
	*verdict = record->history.policy.verdict;
	if (!may)
		record->trial_until = 0;
	bayes_release_record(record);
	return may;
}

/* Only a statement that has asked the sidecar gets a record. */
void
bayes_start_record(uint64 key, const BayesStatement *statement)
{
	BayesHistory history;
	int			tables = 0;
	ListCell   *cell;

	if (bayes_find_record(key))
		return;
	memset(&history, 0, sizeof(history));
	history.key = key;
	history.query_id = statement->query_id;
	history.database = MyDatabaseId;
	history.role = GetUserId();
	history.ran_at = GetCurrentStatementStartTimestamp();
	foreach(cell, statement->levels)
	{
		BayesLevel *level = lfirst(cell);

		for (int i = 0; i < level->nscans && tables < BAYES_RECORD_TABLES; i++)
			history.tables[tables++] = level->scans[i].table;
	}
	bayes_open_trial(&history.policy);
	bayes_add_record(&history);
}

bool
bayes_wants_rows(const BayesRecord *record, const PlannedStmt *plan)
{
	const BayesPolicy *policy = &record->history.policy;

	if (policy->total[SIDE_MODEL].runs == 0 && plan->planTree->total_cost < QUICK_COST)
		return true;
	return policy->wants_rows || (!policy->is_on_trial && policy->settled_runs > 0 && is_one_in(ROWS_SAMPLE));
}

/* A record keeps the worst doubt of its last model. */
void
bayes_record_doubt(uint64 key, const BayesDoubt *doubt)
{
	BayesRecord *record = doubt->ratio > 0 ? bayes_find_record(key) : NULL;

	if (!record || !bayes_hold_record(record, key))
		return;
	if (record->history.doubt.model != doubt->model || bayes_is_worse_doubt(doubt->ratio, &record->history.doubt))
		record->history.doubt = *doubt;
	bayes_release_record(record);
}

/* Gives the run its weight, which is 0 if the sample leaves it out. */
static void
draw_weight(const BayesPolicy *policy, BayesRun *run)
{
	run->weight = 1;
	if (bayes_is_routine(policy, run->side) && policy->settled_runs >= SAMPLED_AFTER && !run->is_cancelled &&
		run->q_error == 0 && run->planning_ms + run->running_ms < QUICK_MS)
		run->weight = is_one_in(QUICK_SAMPLE) ? QUICK_SAMPLE : 0;
}

/* With "is_failing", an error is on its way up, and this takes no lock and allocates nothing. */
void
bayes_record_run(uint64 key, BayesRun *run, bool is_failing)
{
	BayesRecord *record = bayes_find_record(key);
	BayesPolicy *policy;
	BayesSide	incumbent;
	bool		has_changed;
	bool		is_outdated;

	if (!record)
		return;
	policy = &record->history.policy;
	draw_weight(policy, run);
	if (run->weight == 0 || !bayes_hold_record(record, key))
		return;
	incumbent = side_of(&policy->verdict);
	bayes_weigh_run(policy, run);
	bayes_enter_run(&record->history.ledger, run);
	record->history.ran_at = GetCurrentStatementStartTimestamp();
	if (record->trial_pid == MyProcPid)
		record->trial_until = 0;
	has_changed = side_of(&policy->verdict) != incumbent;
	is_outdated = bayes_next_side(policy) != run->side &&
		(run->side != side_of(&policy->verdict) || GetCurrentStatementStartTimestamp() > record->trial_until);
	bayes_release_record(record);

	if ((has_changed || (is_outdated && is_failing)) && replans < lengthof(to_replan))
		to_replan[replans++] = key;
	if (is_failing)
		return;
	bayes_send_replans();
	if (is_outdated)
		bayes_replan_here(key);
}

void
bayes_send_replans(void)
{
	while (replans > 0)
	{
		bayes_replan_everywhere(to_replan[--replans]);
		bayes_replan_here(to_replan[replans]);
	}
}
