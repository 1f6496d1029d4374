/*-------------------------------------------------------------------------
 *
 * ask.h
 *	  The one question that is asked for each query level.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_ASK_H
#define BAYES_HOOKS_ASK_H

#include "state/statement.h"

extern BayesLevel *bayes_open_level(BayesStatement *statement, RelOptInfo *first, PlannerInfo *root);

#endif							/* BAYES_HOOKS_ASK_H */
