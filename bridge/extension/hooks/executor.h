/*-------------------------------------------------------------------------
 *
 * executor.h
 *	  Times the runs of plans that the guard has tagged.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_EXECUTOR_H
#define BAYES_HOOKS_EXECUTOR_H

extern void bayes_hook_executor(void);

#endif							/* BAYES_HOOKS_EXECUTOR_H */
