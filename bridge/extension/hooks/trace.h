/*-------------------------------------------------------------------------
 *
 * trace.h
 *	  The notices of pg_bayes.trace, which "pg-bayes estimate" reads.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_TRACE_H
#define BAYES_HOOKS_TRACE_H

#include "state/level.h"

extern void bayes_trace(BayesLevel *level, RelOptInfo *rel);

#endif							/* BAYES_HOOKS_TRACE_H */
