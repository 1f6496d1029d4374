/*-------------------------------------------------------------------------
 *
 * guard.h
 *	  What the hooks ask of the guard, and tell it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_GUARD_H
#define BAYES_GUARD_GUARD_H

#include "guard/store/records.h"
#include "state/statement.h"

typedef struct BayesChoice
{
	BayesSide	side;
	bool		needs_forecast; /* before stock may run */
	BayesVerdict verdict;
} BayesChoice;

extern BayesChoice bayes_choose_side(uint64 key, bool will_run);
extern bool bayes_may_try_stock(uint64 key, double cost_ratio, BayesVerdict *verdict);
extern void bayes_start_record(uint64 key, const BayesStatement *statement);
extern bool bayes_wants_rows(const BayesRecord *record, const PlannedStmt *plan);
extern void bayes_record_doubt(uint64 key, const BayesDoubt *doubt);
extern void bayes_record_run(uint64 key, BayesRun *run, bool is_failing);
extern void bayes_send_replans(void);

#endif							/* BAYES_GUARD_GUARD_H */
