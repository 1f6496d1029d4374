/*-------------------------------------------------------------------------
 *
 * busy.h
 *	  Tells a run that worked for long from one that waited.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_OBSERVE_BUSY_H
#define BAYES_GUARD_OBSERVE_BUSY_H

typedef struct BayesEffort
{
	double		processor_ms;
	int64		blocks;			/* read from outside shared buffers */
} BayesEffort;

extern double bayes_now_ms(void);
extern BayesEffort bayes_effort_so_far(double now_ms);
extern double bayes_busy_ms(BayesEffort before, double elapsed_ms);

#endif							/* BAYES_GUARD_OBSERVE_BUSY_H */
