/*-------------------------------------------------------------------------
 *
 * explain.h
 *	  Adds a line to EXPLAIN when the plan was made with the model.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_EXPLAIN_H
#define BAYES_HOOKS_EXPLAIN_H

extern void bayes_hook_explain(void);

#endif							/* BAYES_HOOKS_EXPLAIN_H */
