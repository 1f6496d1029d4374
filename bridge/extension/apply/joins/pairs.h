/*-------------------------------------------------------------------------
 *
 * pairs.h
 *	  What an equality between two scans is taken to select, before any join is made.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_PAIRS_H
#define BAYES_APPLY_JOINS_PAIRS_H

#include "state/level.h"

extern void bayes_set_pair_selectivities(BayesLevel *level);

#endif							/* BAYES_APPLY_JOINS_PAIRS_H */
