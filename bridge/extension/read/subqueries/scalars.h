/*-------------------------------------------------------------------------
 *
 * scalars.h
 *	  Follows a parameter to the sub-query that gives its one value.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SUBQUERIES_SCALARS_H
#define BAYES_READ_SUBQUERIES_SCALARS_H

#include "read/subqueries/sides.h"

extern bool bayes_side_of_scalar(PlannerInfo *root, Param *parameter, BayesSide *side);

#endif							/* BAYES_READ_SUBQUERIES_SCALARS_H */
