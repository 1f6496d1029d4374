/*-------------------------------------------------------------------------
 *
 * matches.h
 *	  Puts in the answers for joins to sub-queries, and for LATERAL.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SUBQUERIES_MATCHES_H
#define BAYES_APPLY_SUBQUERIES_MATCHES_H

#include "state/level.h"

extern void bayes_apply_matches(BayesLevel *level);

#endif							/* BAYES_APPLY_SUBQUERIES_MATCHES_H */
