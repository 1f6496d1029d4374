/*-------------------------------------------------------------------------
 *
 * rows.h
 *	  Compares the rows that a run found with those that its plan expected.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_OBSERVE_ROWS_H
#define BAYES_GUARD_OBSERVE_ROWS_H

#include "nodes/execnodes.h"

#include "guard/observe/doubt.h"

typedef struct BayesCount
{
	bool		is_complete;	/* did the run come to its end? */
	uint32		judged_tables;	/* from the plan's tag */
	BayesDoubt	doubt;			/* the worst that is found */
} BayesCount;

extern double bayes_worst_q_error(PlanState *top, BayesCount *count);

#endif							/* BAYES_GUARD_OBSERVE_ROWS_H */
