/*-------------------------------------------------------------------------
 *
 * grouping.h
 *	  Describes the columns of GROUP BY or DISTINCT.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_UPPER_GROUPING_H
#define BAYES_READ_UPPER_GROUPING_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern UpperRelationKind bayes_grouping_stage(PlannerInfo *root, List **clauses);
extern bool bayes_write_columns(StringInfo out, BayesLevel *level, List *clauses);
extern bool bayes_write_grouping(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_UPPER_GROUPING_H */
