/*-------------------------------------------------------------------------
 *
 * groupcolumns.h
 *	  Tells the planner the number of groups before it chooses between hashing and sorting.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_UPPER_GROUPCOLUMNS_H
#define BAYES_APPLY_UPPER_GROUPCOLUMNS_H

#include "utils/selfuncs.h"

#include "state/level.h"

extern void bayes_set_group_columns(BayesLevel *level);
extern bool bayes_give_group_statistics(BayesLevel *level, VariableStatData *variable);

#endif							/* BAYES_APPLY_UPPER_GROUPCOLUMNS_H */
