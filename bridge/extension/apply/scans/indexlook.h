/*-------------------------------------------------------------------------
 *
 * indexlook.h
 *	  Corrects a scan's rows by a short look into an index.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_INDEXLOOK_H
#define BAYES_APPLY_SCANS_INDEXLOOK_H

#include "state/level.h"

extern void bayes_look_into_index(BayesLevel *level, BayesScan *scan);

#endif							/* BAYES_APPLY_SCANS_INDEXLOOK_H */
