/*-------------------------------------------------------------------------
 *
 * explain.h
 *	  Adds lines to EXPLAIN that name the model, and give the guard's decision.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_EXPLAIN_H
#define BAYES_HOOKS_EXPLAIN_H

#include "nodes/parsenodes.h"

extern bool bayes_is_only_explained(const Query *query);
extern void bayes_hook_explain(void);

#endif							/* BAYES_HOOKS_EXPLAIN_H */
