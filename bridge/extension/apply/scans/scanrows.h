/*-------------------------------------------------------------------------
 *
 * scanrows.h
 *	  The rows of table scans, whole and for one index probe.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_SCANROWS_H
#define BAYES_APPLY_SCANS_SCANROWS_H

#include "state/level.h"

extern void bayes_set_scan_rows(BayesLevel *level);
extern double bayes_rows_per_probe(BayesLevel *level, BayesScan *scan, ParamPathInfo *probe);

#endif							/* BAYES_APPLY_SCANS_SCANROWS_H */
