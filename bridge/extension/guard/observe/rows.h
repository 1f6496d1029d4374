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

extern double bayes_worst_q_error(PlanState *top, bool is_complete);

#endif							/* BAYES_GUARD_OBSERVE_ROWS_H */
