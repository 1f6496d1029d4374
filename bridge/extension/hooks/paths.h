/*-------------------------------------------------------------------------
 *
 * paths.h
 *	  The hooks that see each scan and join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_PATHS_H
#define BAYES_HOOKS_PATHS_H

extern void bayes_hook_paths(void);
extern void bayes_unhook_paths(void);

#endif							/* BAYES_HOOKS_PATHS_H */
