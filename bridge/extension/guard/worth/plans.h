/*-------------------------------------------------------------------------
 *
 * plans.h
 *	  Keeps one plan of each side for the statements that take the most time.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_WORTH_PLANS_H
#define BAYES_GUARD_WORTH_PLANS_H

#include "guard/worth/ledger.h"
#include "guard/worth/outline.h"

extern Size bayes_plans_size(void);
extern void bayes_attach_plans(void);
extern bool bayes_plan_wants_rows(uint64 key, BayesSide side, const BayesLedger *ledger);
extern void bayes_keep_plan(uint64 key, const BayesRun *run, PlanState *top, const BayesLedger *ledger, bool is_on_trial);
extern void bayes_ask_for_rows(uint64 key);
extern bool bayes_copy_plans(uint64 key, BayesOutline outlines[2]);

#endif							/* BAYES_GUARD_WORTH_PLANS_H */
