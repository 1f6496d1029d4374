/*-------------------------------------------------------------------------
 *
 * policy.h
 *	  Chooses between the model and stock for one statement, from the times of its runs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_DECIDE_POLICY_H
#define BAYES_GUARD_DECIDE_POLICY_H

#include "state/verdict.h"

/* Differences in total time below this are noise. */
#define BAYES_NOISE_MS 10.0

typedef struct BayesRun
{
	BayesSide	side;
	uint32		model;			/* 0 if none answered */
	double		planning_ms;
	double		running_ms;
	double		wasted_ms;		/* of the planning: a wait that brought no estimates */
	double		weight;			/* the runs that this one stands for */
	double		q_error;		/* of its worst row count, or 0 if rows were not counted */
	bool		is_cancelled;
} BayesRun;

typedef struct BayesTally
{
	double		runs;
	double		cancelled;
	double		planning_ms;
	double		running_ms;
	double		slowest_ms;
} BayesTally;

/* The arrays go by BayesSide. */
typedef struct BayesPolicy
{
	BayesVerdict verdict;
	bool		is_on_trial;
	bool		has_swapped;	/* since the last trial */
	bool		has_wasted;		/* has a wait brought nothing in this trial? */
	bool		wants_rows;		/* should the next run count its rows? */
	bool		has_counted;	/* has a run of the model's done so in this trial? */
	bool		is_checking;	/* is a forecast waiting for that? */
	uint32		model;			/* the last that answered */
	uint32		repeats;		/* trials in a row that kept the incumbent */
	double		settled_runs;
	double		excess_ms;
	double		credit_ms;
	double		trial_cost_ms;
	double		forecast_ms;	/* for stock, while it has never run */
	double		false_alarm_ms[2];	/* a slow run that was no reason to swap */
	double		q_error[2];		/* in the last run that counted its rows */
	BayesTally	recent[2];		/* what decisions rest on */
	BayesTally	total[2];
} BayesPolicy;

extern void bayes_open_trial(BayesPolicy *policy);
extern void bayes_pin(BayesPolicy *policy, bool is_pinned);
extern BayesSide bayes_next_side(const BayesPolicy *policy);
extern bool bayes_needs_forecast(const BayesPolicy *policy);
extern bool bayes_weigh_forecast(BayesPolicy *policy, double cost_ratio);
extern bool bayes_is_routine(const BayesPolicy *policy, BayesSide side);
extern double bayes_mean_ms(const BayesTally *tally);
extern void bayes_weigh_run(BayesPolicy *policy, const BayesRun *run);

#endif							/* BAYES_GUARD_DECIDE_POLICY_H */
