/*-------------------------------------------------------------------------
 *
 * joinpaths.h
 *	  Puts the answer into joins.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_JOINPATHS_H
#define BAYES_APPLY_JOINS_JOINPATHS_H

#include "apply/joins/split.h"
#include "state/level.h"

extern bool bayes_correct_join(BayesLevel *level, const BayesSplit *split, bool *is_new);

#endif							/* BAYES_APPLY_JOINS_JOINPATHS_H */
