/*-------------------------------------------------------------------------
 *
 * ledger.h
 *	  The times of a statement's runs, from which bayes.savings is worked out.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_WORTH_LEDGER_H
#define BAYES_GUARD_WORTH_LEDGER_H

#include "guard/decide/policy.h"

/* Times include planning. */
typedef struct BayesTimes
{
	double		runs;
	double		ms;
	double		squares;
} BayesTimes;

/* The arrays go by BayesSide. */
typedef struct BayesLedger
{
	BayesTimes	finished[2];
	BayesTimes	cancelled[2];
	double		wasted_ms;		/* waits that brought no estimates */
} BayesLedger;

extern void bayes_enter_run(BayesLedger *ledger, const BayesRun *run);
extern BayesSide bayes_planned_by(const BayesRun *run);
extern double bayes_ledger_ms(const BayesLedger *ledger);

#endif							/* BAYES_GUARD_WORTH_LEDGER_H */
