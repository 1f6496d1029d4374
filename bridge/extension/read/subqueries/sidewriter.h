/*-------------------------------------------------------------------------
 *
 * sidewriter.h
 *	  Writes a side, and notes the levels that the request must carry for it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_SIDEWRITER_H
#define BAYES_READ_SUBQUERIES_SIDEWRITER_H

#include "lib/stringinfo.h"

#include "read/subqueries/sides.h"

extern bool bayes_write_side(StringInfo out, BayesLevel *level, const BayesSide *side);

#endif							/* BAYES_READ_SUBQUERIES_SIDEWRITER_H */
