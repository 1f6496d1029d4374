/*-------------------------------------------------------------------------
 *
 * scanpaths.h
 *	  Puts the answer into table scans.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_SCANPATHS_H
#define BAYES_APPLY_SCANS_SCANPATHS_H

#include "state/level.h"

extern void bayes_correct_scan(BayesLevel *level, RelOptInfo *rel, bool may_remake);

#endif							/* BAYES_APPLY_SCANS_SCANPATHS_H */
