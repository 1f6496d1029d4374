/*-------------------------------------------------------------------------
 *
 * outcome.h
 *	  Why a statement was, or was not, planned with the model.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_OUTCOME_H
#define BAYES_STATE_OUTCOME_H

/* What became of a statement or a query level.  A statement takes the last that any of its levels has. */
typedef enum BayesOutcome
{
	BAYES_UNASKED,
	BAYES_CANNOT_GAIN,
	BAYES_SLOWER,
	BAYES_TRYING_STOCK,
	BAYES_NO_MODEL,
	BAYES_NOTHING_TO_ADD,
	BAYES_EXCLUDED,
	BAYES_SHADOWED,
	BAYES_ANSWERED,
	BAYES_NO_SIDECAR,
	BAYES_BACKING_OFF,
	BAYES_BAD_REPLY,
	BAYES_TIMED_OUT
} BayesOutcome;

#define is_guards(outcome) ((outcome) >= BAYES_CANNOT_GAIN && (outcome) <= BAYES_TRYING_STOCK)
#define BAYES_OUTCOMES (BAYES_TIMED_OUT + 1)

#endif							/* BAYES_STATE_OUTCOME_H */
