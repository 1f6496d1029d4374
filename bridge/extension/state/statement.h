/*-------------------------------------------------------------------------
 *
 * statement.h
 *	  The statement being planned, from which all planning state hangs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_STATEMENT_H
#define BAYES_STATE_STATEMENT_H

#include "state/level.h"
#include "state/outcome.h"
#include "state/settings.h"

/* One call of the planner. */
typedef struct BayesStatement
{
	uint64		query_id;
	BayesMode	mode;
	double		wait_left_ms;
	List	   *levels;
	BayesOutcome outcome;
	uint32		model;
	bool		traces;			/* is pg_bayes.trace on, and allowed? */
	List	   *trace;			/* the details of its notices, not yet sent */
	bool		keeps_levels;	/* even if it asks nothing? */
	double		stock_setup_cost;	/* parallel_setup_cost, while that is raised */
	bool		wants_sample;
	BayesParameterCase parameter_case;
	bool		is_trial;		/* planned with the model only for a sample */
} BayesStatement;

/* NULL outside the planner, and while the hooks have nothing to do. */
extern BayesStatement *bayes_statement;

extern BayesLevel *bayes_find_level(PlannerInfo *root);

#endif							/* BAYES_STATE_STATEMENT_H */
