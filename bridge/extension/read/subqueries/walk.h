/*-------------------------------------------------------------------------
 *
 * walk.h
 *	  Describes the recursive term of a CTE that follows a key from row to row of one table.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_WALK_H
#define BAYES_READ_SUBQUERIES_WALK_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_write_walk(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_SUBQUERIES_WALK_H */
