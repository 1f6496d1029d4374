/*-------------------------------------------------------------------------
 *
 * ordering.h
 *	  ORDER BY ...
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_UPPER_ORDERING_H
#define BAYES_APPLY_UPPER_ORDERING_H

#include "state/level.h"

extern void bayes_correct_ordered_paths(BayesLevel *level, RelOptInfo *rel);

#endif							/* BAYES_APPLY_UPPER_ORDERING_H */
