/*-------------------------------------------------------------------------
 *
 * lookups.h
 *	  Recognizes a query level that only follows unique keys, and so has nothing to gain.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SCANS_LOOKUPS_H
#define BAYES_READ_SCANS_LOOKUPS_H

#include "state/level.h"

extern bool bayes_is_all_lookups(BayesLevel *level);

#endif							/* BAYES_READ_SCANS_LOOKUPS_H */
