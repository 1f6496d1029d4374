/*-------------------------------------------------------------------------
 *
 * ordering.h
 *	  Describes an ORDER BY ...
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_UPPER_ORDERING_H
#define BAYES_READ_UPPER_ORDERING_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern double bayes_limit_rows(PlannerInfo *root);
extern void bayes_write_ordering(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_UPPER_ORDERING_H */
