/*-------------------------------------------------------------------------
 *
 * ledger.c
 *	  The times of a statement's runs, from which bayes.savings is worked out.
 *
 * The policy's tallies will not do for that.  They charge the model for a run that
 * asked in vain, and so would also credit it with a plan that it did not make.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "guard/worth/ledger.h"

/* A run that asked in vain had stock's plan. */
BayesSide
bayes_planned_by(const BayesRun *run)
{
	return run->side == SIDE_MODEL && run->model > 0 ? SIDE_MODEL : SIDE_STOCK;
}

void
bayes_enter_run(BayesLedger *ledger, const BayesRun *run)
{
	BayesTimes *times = &(run->is_cancelled ? ledger->cancelled : ledger->finished)[bayes_planned_by(run)];

	/* A cached plan's later runs have no planning time, and so no wait. */
	double		wasted_ms = Min(run->wasted_ms, run->planning_ms);
	double		ms = run->planning_ms - wasted_ms + run->running_ms;

	times->runs += run->weight;
	times->ms += run->weight * ms;
	times->squares += run->weight * ms * ms;
	ledger->wasted_ms += run->weight * wasted_ms;
}

double
bayes_ledger_ms(const BayesLedger *ledger)
{
	double		ms = ledger->wasted_ms;

	for (BayesSide side = SIDE_MODEL; side <= SIDE_STOCK; side++)
		ms += ledger->finished[side].ms + ledger->cancelled[side].ms;
	return ms;
}
