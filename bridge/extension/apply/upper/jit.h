/*-------------------------------------------------------------------------
 *
 * jit.h
 *	  Keeps the model's larger row counts from having a plan compiled at a loss.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_UPPER_JIT_H
#define BAYES_APPLY_UPPER_JIT_H

#include "nodes/plannodes.h"

extern void bayes_limit_jit(PlannedStmt *plan);

#endif							/* BAYES_APPLY_UPPER_JIT_H */
