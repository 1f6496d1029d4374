/*-------------------------------------------------------------------------
 *
 * paths.h
 *	  The hooks that see each scan and join, and the one that searches join orders.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_PATHS_H
#define BAYES_HOOKS_PATHS_H

extern void bayes_hook_paths(void);
extern void bayes_unhook_paths(void);

#endif							/* BAYES_HOOKS_PATHS_H */
