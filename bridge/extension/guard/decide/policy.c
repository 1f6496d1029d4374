/*-------------------------------------------------------------------------
 *
 * policy.c
 *	  Chooses between the model and stock for one statement, from the times of its runs.
 *
 * The side in use is the incumbent.  A statement is either on trial or settled.
 *
 * In a trial the two sides take turns, until their mean times differ clearly.
 * A new statement starts with one, and the model runs first.
 *
 * Once it is settled, the incumbent's runs add up their excess over the other
 * side's mean, as in Page's CUSUM test.  The sides swap when that passes the
 * other side's slowest run, which is what a swap puts at risk.  So one very slow
 * run is enough, and so are a few slightly slow ones.  Settled runs also earn a
 * small share of their time as credit, which pays for the next trial.
 *
 * This file is arithmetic only, and tests compile it on its own.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "guard/decide/policy.h"

/* One run on each side must differ by this share to end a trial; more runs, by less. */
#define CLEAR_SHARE			0.2
/* The model keeps a statement that it slows by less, since other constants may gain. */
#define TIE_SHARE			0.02
#define MAX_TRIAL_RUNS		32
#define MIN_ASKING_RUNS		4

/* The statement runs for this many times a trial's cost before the next, and longer after each that changed nothing. */
#define FIRST_PATIENCE		64
#define MAX_PATIENCE		1024
#define MIN_SETTLED_RUNS	50
/* Asking may cost this many times a rare slow run of stock's, before stock gets another trial. */
#define RARE_RUN_PATIENCE	8
#define MAX_RECENT_RUNS		2000
#define ROUTINE_RUNS		16

/* Stock's first run may be forecast to take this long, and this many of the model's. */
#define HARMLESS_MS			1000
#define HARMLESS_RUNS		10
/* A model that is further off than this has no say on stock's plan. */
#define MAX_TRUSTED_Q_ERROR	100

static double
sum_ms(const BayesTally *tally)
{
	return tally->planning_ms + tally->running_ms;
}

static double
per_run(const BayesTally *tally, double ms)
{
	return tally->runs > 0 ? ms / tally->runs : 0;
}

double
bayes_mean_ms(const BayesTally *tally)
{
	return per_run(tally, sum_ms(tally));
}

static double
usual_ms(const BayesTally *tally)
{
	return tally->runs >= 2 ? Max(0, sum_ms(tally) - tally->slowest_ms) / (tally->runs - 1) : bayes_mean_ms(tally);
}

static void
add_run(BayesTally *tally, const BayesRun *run, double cancelled_factor)
{
	tally->runs += run->weight;
	tally->cancelled += run->is_cancelled;
	tally->planning_ms += run->weight * run->planning_ms;
	tally->running_ms += run->weight * run->running_ms * (run->is_cancelled ? cancelled_factor : 1);
	tally->slowest_ms = Max(tally->slowest_ms, run->planning_ms + run->running_ms);
}

/* Keeps the means, and lets new runs outweigh them. */
static void
fade(BayesTally *tally, double runs)
{
	double		share = tally->runs > runs ? runs / tally->runs : 1;

	tally->runs *= share;
	tally->cancelled *= share;
	tally->planning_ms *= share;
	tally->running_ms *= share;
}

static double
asking_ms(const BayesPolicy *policy)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	const BayesTally *stock = &policy->recent[SIDE_STOCK];

	return Max(0, per_run(model, model->planning_ms) - per_run(stock, stock->planning_ms));
}

static void
pronounce(BayesPolicy *policy, BayesReason reason)
{
	policy->verdict = (BayesVerdict) {.reason = reason, .model = policy->model, .asking_ms = asking_ms(policy)};
	for (BayesSide side = SIDE_MODEL; side <= SIDE_STOCK; side++)
	{
		policy->verdict.runs[side] = policy->recent[side].runs;
		policy->verdict.mean_ms[side] = bayes_mean_ms(&policy->recent[side]);
	}
}

static void
settle(BayesPolicy *policy, BayesReason reason)
{
	pronounce(policy, reason);
	policy->is_on_trial = false;
	policy->settled_runs = policy->excess_ms = policy->credit_ms = 0;
}

void
bayes_open_trial(BayesPolicy *policy)
{
	if (policy->verdict.reason == REASON_PINNED)
		return;
	policy->is_on_trial = true;
	policy->has_swapped = policy->has_wasted = policy->has_counted = false;
	policy->is_checking = policy->wants_rows = false;
	for (BayesSide side = SIDE_MODEL; side <= SIDE_STOCK; side++)
	{
		policy->recent[side] = (BayesTally) {0};
		policy->false_alarm_ms[side] /= 2;
	}
}

void
bayes_pin(BayesPolicy *policy, bool is_pinned)
{
	if (is_pinned == (policy->verdict.reason == REASON_PINNED))
		return;
	settle(policy, is_pinned ? REASON_PINNED : REASON_UNDECIDED);
	policy->repeats = 0;
	bayes_open_trial(policy);
}

/* In a trial, the side that has run less is next, or else the one that leads. */
BayesSide
bayes_next_side(const BayesPolicy *policy)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	const BayesTally *stock = &policy->recent[SIDE_STOCK];

	if (!policy->is_on_trial)
		return side_of(&policy->verdict);
	if (model->runs != stock->runs)
		return model->runs < stock->runs ? SIDE_MODEL : SIDE_STOCK;
	return sum_ms(model) <= sum_ms(stock) ? SIDE_MODEL : SIDE_STOCK;
}

bool
bayes_needs_forecast(const BayesPolicy *policy)
{
	return policy->total[SIDE_STOCK].runs == 0 && side_of(&policy->verdict) == SIDE_MODEL;
}

/*
 * May stock have its first run?  "cost_ratio" is what its plan costs under the
 * model's row counts, over what the model's plan does.  That is believed only if
 * those row counts prove true.  Counting slows a large join by a
 * quarter, so the model's next run does it only if the answer depends on that.
 * A forecast that passes its check is not dropped for being near the limit.
 */
bool
bayes_weigh_forecast(BayesPolicy *policy, double cost_ratio)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	double		q_error = policy->has_counted ? policy->q_error[SIDE_MODEL] : 1;
	double		allowed_ms = HARMLESS_MS + HARMLESS_RUNS * bayes_mean_ms(model) + sum_ms(&policy->total[SIDE_MODEL]) / 4;

	if (!policy->is_on_trial)
		return false;
	policy->forecast_ms = cost_ratio * per_run(model, model->running_ms);
	if (q_error > MAX_TRUSTED_Q_ERROR || !(policy->forecast_ms > allowed_ms / (policy->is_checking ? 2 : 1)))
		return true;
	if (policy->has_counted)
		settle(policy, REASON_STOCK_LOOKS_SLOW);
	policy->wants_rows = policy->is_checking = !policy->has_counted;
	return false;
}

/* Is this side settled, with enough runs behind it that a sample of the next will do? */
bool
bayes_is_routine(const BayesPolicy *policy, BayesSide side)
{
	return !policy->is_on_trial && side == side_of(&policy->verdict) && policy->settled_runs >= ROUTINE_RUNS;
}

/* Why the model has lost: by its plan, or by the asking alone. */
static BayesReason
reason_for_stock(const BayesPolicy *policy)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	const BayesTally *stock = &policy->recent[SIDE_STOCK];
	double		stock_ms = per_run(stock, stock->running_ms);

	if (model->cancelled >= 1)
		return REASON_CANCELLED;
	return per_run(model, model->running_ms) - stock_ms > Max(CLEAR_SHARE * stock_ms + asking_ms(policy), 1) ?
		REASON_SLOWER : REASON_CANNOT_GAIN;
}

/* REASON_UNDECIDED while the trial must go on. */
static BayesReason
judge_trial(const BayesPolicy *policy)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	const BayesTally *stock = &policy->recent[SIDE_STOCK];
	double		runs = Min(model->runs, stock->runs);
	double		gain_ms = bayes_mean_ms(stock) - bayes_mean_ms(model);
	double		quicker_ms = Min(bayes_mean_ms(stock), bayes_mean_ms(model));

	if (runs == 0)
		return REASON_UNDECIDED;
	if (model->cancelled >= model->runs)
		return REASON_CANCELLED;
	if (runs >= MIN_ASKING_RUNS && per_run(stock, stock->running_ms) < asking_ms(policy))
		return reason_for_stock(policy);
	if (runs < MAX_TRIAL_RUNS && fabs(gain_ms) < Max(BAYES_NOISE_MS / runs, CLEAR_SHARE * quicker_ms / sqrt(runs)))
		return REASON_UNDECIDED;
	if (fabs(gain_ms) <= TIE_SHARE * quicker_ms)
		return REASON_AS_FAST;
	return gain_ms > 0 ? REASON_FASTER : reason_for_stock(policy);
}

static void
weigh_on_trial(BayesPolicy *policy, const BayesRun *run)
{
	BayesTally *own = &policy->recent[run->side];
	BayesVerdict before = policy->verdict;
	BayesReason reason;
	BayesTally *winner;
	BayesTally *loser;

	/* The very first run also filled the caches, for both sides. */
	if (run->side == SIDE_MODEL && policy->total[SIDE_MODEL].runs == 2 && own->runs == 1 && own->cancelled == 0 &&
		run->planning_ms + run->running_ms < sum_ms(own))
	{
		*own = (BayesTally) {0};
		add_run(own, run, 2);
	}
	add_run(own, run, 2);
	policy->has_counted |= run->side == SIDE_MODEL && run->q_error > 0;

	reason = judge_trial(policy);
	if (reason == REASON_UNDECIDED)
	{
		if (run->is_cancelled && run->side == SIDE_MODEL && policy->recent[SIDE_STOCK].runs == 0)
			pronounce(policy, REASON_CANCELLED);
		else if (before.reason == REASON_UNDECIDED)
			pronounce(policy, REASON_UNDECIDED);
		return;
	}
	settle(policy, reason);
	winner = &policy->recent[side_of(&policy->verdict)];
	loser = &policy->recent[other_side(side_of(&policy->verdict))];
	policy->trial_cost_ms = Max(0, sum_ms(loser) - loser->runs * bayes_mean_ms(winner));
	policy->repeats = before.runs[SIDE_STOCK] > 0 && before.reason != REASON_UNDECIDED &&
		side_of(&before) == side_of(&policy->verdict) ? policy->repeats + 1 : 0;
}

static void
swap_sides(BayesPolicy *policy, const BayesRun *run)
{
	BayesSide	next = other_side(run->side);

	settle(policy, next == SIDE_MODEL ? REASON_STOCK_RAN_SLOW : reason_for_stock(policy));
	if (policy->has_swapped)
		policy->false_alarm_ms[next] = policy->recent[next].slowest_ms;
	policy->has_swapped = true;
	policy->repeats = 0;
	fade(&policy->recent[next], 1);
}

static bool
has_earned_trial(BayesPolicy *policy, const BayesRun *run, double ms)
{
	const BayesTally *other = &policy->recent[other_side(run->side)];

	policy->credit_ms += run->weight * ms / Min(FIRST_PATIENCE << 2 * Min(policy->repeats, 8), MAX_PATIENCE);
	if (run->side == SIDE_MODEL)
		policy->credit_ms += run->weight * Max(0, usual_ms(&policy->recent[SIDE_MODEL]) - usual_ms(other)) / RARE_RUN_PATIENCE;
	return policy->settled_runs >= MIN_SETTLED_RUNS &&
		policy->credit_ms >= Max(BAYES_NOISE_MS, Max(policy->trial_cost_ms, other->slowest_ms));
}

static void
weigh_settled(BayesPolicy *policy, const BayesRun *run)
{
	BayesTally *own = &policy->recent[run->side];
	const BayesTally *other = &policy->recent[other_side(run->side)];
	double		ms = run->planning_ms + run->running_ms * (run->is_cancelled ? 2 : 1);
	bool		is_other_usable = run->side == SIDE_MODEL || other->cancelled < other->runs;

	/* Against its own past too, since the other side may have become quicker unseen. */
	double		expected_ms = Min(bayes_mean_ms(other) * (1 + TIE_SHARE), 2 * bayes_mean_ms(own));

	add_run(own, run, 2);
	if (own->runs > MAX_RECENT_RUNS)
		fade(own, MAX_RECENT_RUNS / 2);
	policy->settled_runs += run->weight;
	policy->excess_ms = Max(0, policy->excess_ms + run->weight * (ms - expected_ms));
	if (is_other_usable && policy->excess_ms > Max(BAYES_NOISE_MS, Max(other->slowest_ms, 2 * policy->false_alarm_ms[run->side])))
		swap_sides(policy, run);
	else if (has_earned_trial(policy, run, ms))
		bayes_open_trial(policy);
}

/* While stock has not run, it is forecast again whenever the model's total time has doubled, or a run surprises. */
static void
weigh_unopposed(BayesPolicy *policy, const BayesRun *run, bool is_new_model)
{
	BayesTally *own = &policy->recent[SIDE_MODEL];
	double		ms = run->planning_ms + run->running_ms;

	policy->settled_runs += run->weight;
	policy->credit_ms += run->weight * ms;
	if (!is_new_model && !run->is_cancelled && ms < 2 * own->slowest_ms + BAYES_NOISE_MS &&
		policy->credit_ms < sum_ms(&policy->total[SIDE_MODEL]) / 2)
	{
		add_run(own, run, 2);
		return;
	}
	bayes_open_trial(policy);
	weigh_on_trial(policy, run);
}

static void
weigh(BayesPolicy *policy, const BayesRun *run)
{
	BayesTally *own = &policy->recent[run->side];
	double		ms = run->planning_ms + run->running_ms;
	bool		is_new_model = run->model > 0 && policy->model > 0 && run->model != policy->model;

	add_run(&policy->total[run->side], run, 1);
	if (run->model > 0)
		policy->model = run->model;
	if (run->q_error > 0)
		policy->q_error[run->side] = run->q_error;
	policy->wants_rows = !policy->is_on_trial && run->q_error == 0 && ms > 4 * bayes_mean_ms(own) + BAYES_NOISE_MS;
	if (is_new_model && !policy->is_on_trial)
		fade(own, 1);

	/* A run that was cancelled before its usual time says nothing. */
	if (run->is_cancelled && own->runs > own->cancelled && ms < bayes_mean_ms(own))
		return;
	if (policy->is_on_trial)
		weigh_on_trial(policy, run);
	else if (policy->verdict.reason == REASON_PINNED || run->side != side_of(&policy->verdict))
		add_run(own, run, 2);
	else if (policy->recent[other_side(run->side)].runs == 0)
		weigh_unopposed(policy, run, is_new_model);
	else
		weigh_settled(policy, run);
}

/*
 * A run that asked in vain had stock's plan, so it times both sides.  A trial
 * forgives the first, which may have found the sidecar cold.  Outside a trial, the
 * model is charged only for the wait.
 */
void
bayes_weigh_run(BayesPolicy *policy, const BayesRun *run)
{
	const BayesTally *model = &policy->recent[SIDE_MODEL];
	BayesRun	as_stock = *run;
	BayesRun	as_model = *run;
	bool		is_forgiven = policy->is_on_trial && !policy->has_wasted;

	if (run->side == SIDE_STOCK || run->model > 0)
	{
		weigh(policy, run);
		return;
	}
	as_stock.side = SIDE_STOCK;
	as_stock.planning_ms = Max(0, run->planning_ms - run->wasted_ms);
	as_model.q_error = 0;
	if (!policy->is_on_trial)
	{
		as_model.running_ms = per_run(model, model->running_ms);
		as_model.is_cancelled = false;
	}
	policy->has_wasted = true;
	weigh(policy, &as_stock);
	if (!is_forgiven)
		weigh(policy, &as_model);
}
