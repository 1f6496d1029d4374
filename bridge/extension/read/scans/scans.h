/*-------------------------------------------------------------------------
 *
 * scans.h
 *	  Finds the table scans of a level that the model may know, and describes them.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SCANS_SCANS_H
#define BAYES_READ_SCANS_SCANS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_collect_scans(BayesLevel *level);
extern void bayes_keep_readable_scans(BayesLevel *level);
extern void bayes_write_scan(StringInfo out, BayesLevel *level, BayesScan *scan);

#endif							/* BAYES_READ_SCANS_SCANS_H */
