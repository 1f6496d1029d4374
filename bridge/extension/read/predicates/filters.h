/*-------------------------------------------------------------------------
 *
 * filters.h
 *	  A clause, as predicates joined by AND, OR and IS NOT TRUE.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_PREDICATES_FILTERS_H
#define BAYES_READ_PREDICATES_FILTERS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern bool bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter);

#endif							/* BAYES_READ_PREDICATES_FILTERS_H */
