/*-------------------------------------------------------------------------
 *
 * planner.h
 *	  The planner's hooks.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_PLANNER_H
#define BAYES_HOOKS_PLANNER_H

extern void bayes_hook_planner(void);

#endif							/* BAYES_HOOKS_PLANNER_H */
