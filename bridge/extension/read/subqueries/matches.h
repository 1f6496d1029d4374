/*-------------------------------------------------------------------------
 *
 * matches.h
 *	  Describes the equalities that reach into a sub-query.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_MATCHES_H
#define BAYES_READ_SUBQUERIES_MATCHES_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern SubPlan *bayes_subplan_of(Node *clause);
extern void bayes_write_matches(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_SUBQUERIES_MATCHES_H */
