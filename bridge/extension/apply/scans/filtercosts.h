/*-------------------------------------------------------------------------
 *
 * filtercosts.h
 *	  Prices a scan's comparisons of strings and numerics by the time that they take.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_FILTERCOSTS_H
#define BAYES_APPLY_SCANS_FILTERCOSTS_H

#include "state/level.h"

extern void bayes_price_filters(BayesScan *scan);

#endif							/* BAYES_APPLY_SCANS_FILTERCOSTS_H */
