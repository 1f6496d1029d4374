/*-------------------------------------------------------------------------
 *
 * joinfilters.h
 *	  Describes the conditions on several scans that are not equalities.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_JOINFILTERS_H
#define BAYES_READ_REQUEST_JOINFILTERS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_write_join_filters(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_JOINFILTERS_H */
