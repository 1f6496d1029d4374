/*-------------------------------------------------------------------------
 *
 * generic.h
 *	  Keeps a prepared statement on custom plans where its parameters' values call for different plans.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_HOOKS_GENERIC_H
#define BAYES_HOOKS_GENERIC_H

#include "nodes/params.h"
#include "nodes/plannodes.h"

#include "state/statement.h"

extern bool bayes_is_generic_plan(Query *parse, ParamListInfo params);
extern bool bayes_has_wide_spread(BayesStatement *statement);
extern void bayes_weigh_generic_plan(PlannedStmt *generic, PlannedStmt *typical, PlannedStmt *commonest);

#endif							/* BAYES_HOOKS_GENERIC_H */
