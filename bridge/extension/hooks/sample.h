/*-------------------------------------------------------------------------
 *
 * sample.h
 *	  In shadow mode, tells the sidecar how one statement is planned each way.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_SAMPLE_H
#define BAYES_HOOKS_SAMPLE_H

#include "nodes/plannodes.h"

#include "state/statement.h"

extern void bayes_send_sample(BayesStatement *statement, PlannedStmt *stock, PlannedStmt *bayes);

#endif							/* BAYES_HOOKS_SAMPLE_H */
