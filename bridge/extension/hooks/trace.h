/*-------------------------------------------------------------------------
 *
 * trace.h
 *	  The notices of pg_bayes.trace.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_TRACE_H
#define BAYES_HOOKS_TRACE_H

#include "nodes/plannodes.h"

#include "state/statement.h"

extern void bayes_trace(BayesLevel *level, RelOptInfo *rel);
extern void bayes_send_trace(BayesStatement *statement, PlannedStmt *plan);

#endif							/* BAYES_HOOKS_TRACE_H */
