/*-------------------------------------------------------------------------
 *
 * filters.h
 *	  A scan's clause, as predicates joined by AND and OR.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_FILTERS_H
#define BAYES_READ_PREDICATES_FILTERS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern bool bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter);

#endif							/* BAYES_READ_PREDICATES_FILTERS_H */
