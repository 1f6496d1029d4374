/*-------------------------------------------------------------------------
 *
 * activity.h
 *	  Counts statements by what became of them, for the view bayes.activity.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_ACTIVITY_H
#define BAYES_STATE_ACTIVITY_H

#include "state/outcome.h"
#include "state/verdict.h"

extern const char *const bayes_outcome_names[];
extern BayesOutcome bayes_last_outcome;
extern uint32 bayes_last_model; /* 0 unless the last plan used one */
extern BayesVerdict bayes_last_verdict; /* the one that the last plan followed */

extern Size bayes_activity_size(void);
extern void bayes_attach_activity(void);
extern char *bayes_describe_outcome(void);
extern void bayes_count(BayesOutcome outcome);

#endif							/* BAYES_STATE_ACTIVITY_H */
