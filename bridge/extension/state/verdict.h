/*-------------------------------------------------------------------------
 *
 * verdict.h
 *	  What the guard has decided for a statement, and on what figures.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_VERDICT_H
#define BAYES_STATE_VERDICT_H

typedef enum BayesSide
{
	SIDE_MODEL,
	SIDE_STOCK
} BayesSide;

#define other_side(side) ((side) == SIDE_MODEL ? SIDE_STOCK : SIDE_MODEL)

/* Those from REASON_CANNOT_GAIN on leave the statement to stock. */
typedef enum BayesReason
{
	REASON_UNDECIDED,
	REASON_FASTER,
	REASON_AS_FAST,
	REASON_STOCK_LOOKS_SLOW,
	REASON_STOCK_RAN_SLOW,
	REASON_PINNED,
	REASON_CANNOT_GAIN,
	REASON_SLOWER,
	REASON_CANCELLED
} BayesReason;

/* The arrays go by BayesSide.  Times include planning. */
typedef struct BayesVerdict
{
	BayesReason reason;
	uint32		model;
	float		runs[2];
	float		mean_ms[2];
	float		asking_ms;		/* how much longer planning takes with the model */
} BayesVerdict;

#define side_of(verdict) ((verdict)->reason >= REASON_CANNOT_GAIN ? SIDE_STOCK : SIDE_MODEL)

extern const char *const bayes_reason_names[];

extern char *bayes_describe_figures(const BayesVerdict *verdict);

#endif							/* BAYES_STATE_VERDICT_H */
