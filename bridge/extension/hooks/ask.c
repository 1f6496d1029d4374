/*-------------------------------------------------------------------------
 *
 * ask.c
 *	  The one question that is asked for each query level.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "apply/answer/selectivity.h"
#include "apply/joins/clauses.h"
#include "apply/joins/mergeranges.h"
#include "apply/scans/indexcosts.h"
#include "apply/scans/scanrows.h"
#include "hooks/ask.h"
#include "read/request/request.h"
#include "state/breaker.h"
#include "wire/connection.h"
#include "wire/protocol.h"
#include "wire/reply.h"

/*
 * Shapes that the sidecar will have nothing for as long as the connection
 * lasts.  It hangs up when its model or its exclusions change.
 */
typedef struct QuietShape
{
	uint32		shape;
	uint32		connection;
	BayesOutcome outcome;
} QuietShape;

static QuietShape quiet_shapes[1024];

static BayesOutcome
ask(BayesStatement *statement, BayesLevel *level, StringInfo request)
{
	QuietShape *quiet = &quiet_shapes[level->shape % lengthof(quiet_shapes)];
	double		allowed_ms = statement->wait_left_ms;
	double		waited_ms;
	BayesExchange exchange;
	StringInfoData reply;
	BayesOutcome outcome;

	if (quiet->shape == level->shape && quiet->connection != 0 && quiet->connection == bayes_connection_number(true))
		return quiet->outcome;
	if (allowed_ms <= 0)
		return BAYES_TIMED_OUT;
	if (!bayes_breaker_allows())
		return BAYES_BACKING_OFF;

	initStringInfo(&reply);
	if (bayes_send(&exchange, BAYES_ASK_ESTIMATES, request, &statement->wait_left_ms) &&
		statement->mode == BAYES_ON && level->corrects_costs)
		bayes_find_merge_ranges(level);
	outcome = bayes_receive(&exchange, &reply);
	if (outcome == BAYES_ANSWERED)
		outcome = bayes_read_reply(level, &reply);

	/* A failure that is slow in coming costs as much as a timeout. */
	waited_ms = Min(allowed_ms, allowed_ms - statement->wait_left_ms);
	bayes_breaker_hears(outcome > BAYES_ANSWERED && waited_ms > allowed_ms / 4, waited_ms);
	if (outcome == BAYES_NO_MODEL || outcome == BAYES_EXCLUDED)
		*quiet = (QuietShape) {level->shape, bayes_connection_number(false), outcome};
	pfree(reply.data);
	return outcome == BAYES_ANSWERED && statement->mode == BAYES_SHADOW ? BAYES_SHADOWED : outcome;
}

/*
 * Called when the level's first relation has its paths.  By then every base
 * relation has its size and clauses, so one request covers them all.
 */
BayesLevel *
bayes_open_level(BayesStatement *statement, RelOptInfo *first, PlannerInfo *root)
{
	BayesLevel *level = palloc0(sizeof(BayesLevel));
	StringInfoData request;
	BayesOutcome outcome;

	level->root = root;
	level->first = first;
	level->corrects_costs = bayes_costs;
	statement->levels = lappend(statement->levels, level);
	level->number = list_length(statement->levels);
	if (statement->mode == BAYES_OFF)
		return level;

	initStringInfo(&request);
	outcome = bayes_write_request(&request, statement, level) ? ask(statement, level, &request) : BAYES_UNASKED;
	pfree(request.data);
	statement->outcome = Max(statement->outcome, outcome);
	statement->wants_sample |= level->wants_sample;

	level->answered = outcome == BAYES_ANSWERED;
	if (level->answered)
	{
		statement->model = level->model;
		bayes_index_answer(level);
		bayes_set_scan_rows(level);
		for (int i = 0; level->corrects_costs && i < level->nscans; i++)
			bayes_hook_indexes(&level->scans[i]);
		if (level->corrects_costs)
			bayes_set_pair_selectivities(level);
	}
	return level;
}
