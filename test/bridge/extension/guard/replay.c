/*
 * Replays calls of one statement through the guard's policy, with no server and no clock.
 *
 * Each line of input says what a call would take on either side:
 *   asking_ms model_ms stock_ms timeout_ms cost_ratio q_error model
 * A model of 0 is a wait that brings nothing.  Each line of output has the side
 * that ran, the time that it took, and the number of the reason afterwards.
 */
#include "postgres.h"

#include "guard/decide/policy.h"

#undef printf

int
main(void)
{
	BayesPolicy policy = {0};
	double		asking_ms,
				ms[2],
				timeout_ms,
				cost_ratio,
				q_error;
	uint32		model;

	bayes_open_trial(&policy);
	while (scanf("%lf %lf %lf %lf %lf %lf %u", &asking_ms, &ms[SIDE_MODEL], &ms[SIDE_STOCK], &timeout_ms, &cost_ratio,
				 &q_error, &model) == 7)
	{
		BayesRun	run = {.side = bayes_next_side(&policy), .weight = 1};

		if (run.side == SIDE_STOCK && bayes_needs_forecast(&policy) && !bayes_weigh_forecast(&policy, cost_ratio))
			run.side = SIDE_MODEL;
		if (run.side == SIDE_MODEL)
		{
			run.model = model;
			run.planning_ms = asking_ms;
			run.wasted_ms = model == 0 ? asking_ms : 0;
		}
		run.q_error = policy.wants_rows ? q_error : 0;
		run.is_cancelled = ms[run.side] > timeout_ms;
		run.running_ms = Min(ms[run.side], timeout_ms);
		bayes_weigh_run(&policy, &run);
		printf("%d %g %d\n", run.side, run.planning_ms + run.running_ms, policy.verdict.reason);
	}
	return 0;
}
