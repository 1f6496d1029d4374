/*-------------------------------------------------------------------------
 *
 * ask.c
 *	  The one question that is asked for each query level.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "apply/answer/filters.h"
#include "apply/answer/selectivity.h"
#include "apply/joins/mergeranges.h"
#include "apply/joins/pairs.h"
#include "apply/scans/filtercosts.h"
#include "apply/scans/indexcosts.h"
#include "apply/scans/scanrows.h"
#include "apply/subqueries/matches.h"
#include "apply/subqueries/ranks.h"
#include "apply/subqueries/walk.h"
#include "apply/upper/groupcolumns.h"
#include "apply/upper/workers.h"
#include "hooks/ask.h"
#include "read/request/request.h"
#include "state/breaker.h"
#include "wire/connection.h"
#include "wire/protocol.h"
#include "wire/reply.h"
#include "wire/replycache.h"

static BayesOutcome
ask_sidecar(BayesStatement *statement, BayesLevel *level, StringInfo request, StringInfo reply)
{
	double		allowed_ms = statement->wait_left_ms;
	double		waited_ms;
	BayesExchange exchange;
	BayesOutcome outcome;
	int			body;

	if (allowed_ms <= 0)
		return BAYES_TIMED_OUT;
	if (!bayes_breaker_allows())
		return BAYES_BACKING_OFF;

	if (bayes_send(&exchange, BAYES_ASK_ESTIMATES, request, &statement->wait_left_ms) && statement->mode == BAYES_ON)
		bayes_find_merge_ranges(level);
	outcome = bayes_receive(&exchange, reply);
	body = reply->cursor;
	if (outcome == BAYES_ANSWERED)
		outcome = bayes_read_reply(level, reply);

	/* A failure that is slow in coming costs as much as a timeout. */
	waited_ms = Min(allowed_ms, allowed_ms - statement->wait_left_ms);
	bayes_breaker_hears(outcome > BAYES_ANSWERED && waited_ms > allowed_ms / 4, waited_ms);
	if (outcome == BAYES_NO_MODEL || outcome == BAYES_EXCLUDED)
		bayes_keep_quiet(level->shape, outcome);
	if (outcome == BAYES_ANSWERED && !level->wants_sample)
		bayes_keep_reply(request, reply->data + body, reply->len - body);
	return outcome;
}

static BayesOutcome
ask(BayesStatement *statement, BayesLevel *level, StringInfo request)
{
	BayesOutcome outcome = bayes_quiet_outcome(level->shape);
	StringInfoData reply;

	if (outcome != BAYES_UNASKED)
		return outcome;
	initStringInfo(&reply);
	if (bayes_recall_reply(request, &reply))
		outcome = bayes_read_reply(level, &reply);
	else
		outcome = ask_sidecar(statement, level, request, &reply);
	pfree(reply.data);
	return outcome == BAYES_ANSWERED && statement->mode == BAYES_SHADOW ? BAYES_SHADOWED : outcome;
}

/* A reply may only have let us look into an index, where nothing was found. */
static bool
has_estimates(BayesLevel *level)
{
	ListCell   *cell;

	for (int i = 0; i < level->nscans; i++)
		if (level->scans[i].judged != NIL)
			return true;
	foreach(cell, level->special_joins)
		if (((BayesSpecialJoin *) lfirst(cell))->matched >= 0)
			return true;
	foreach(cell, level->parameters)
		if (((BayesParameter *) lfirst(cell))->shares[PARAMETER_EXPECTED] >= 0)
			return true;
	foreach(cell, level->matches)
		if (((BayesMatch *) lfirst(cell))->matched >= 0)
			return true;
	return level->nlinks > 0 || level->groups > 0 || level->window.clause || level->walk.rows >= 1;
}

static BayesOutcome
apply_answer(BayesStatement *statement, BayesLevel *level)
{
	bayes_index_answer(level);
	bayes_set_filter_selectivities(level, statement->parameter_case);
	bayes_set_scan_rows(level);
	if (!has_estimates(level))
		return BAYES_NOTHING_TO_ADD;
	bayes_apply_walk(level);
	if (!level->corrects_costs)
		return BAYES_ANSWERED;
	for (int i = 0; i < level->nscans; i++)
	{
		bayes_hook_indexes(&level->scans[i]);
		bayes_price_filters(&level->scans[i]);
	}
	bayes_find_merge_ranges(level);
	bayes_set_pair_selectivities(level);
	bayes_set_group_columns(level);
	if (level->nlinks > 0 && bayes_joins_many_rows(level))
		bayes_charge_workers(bayes_statement, true);
	return BAYES_ANSWERED;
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
	level->answered = outcome == BAYES_ANSWERED;
	if (level->answered)
		outcome = apply_answer(statement, level);
	statement->outcome = Max(statement->outcome, outcome);
	statement->wants_sample |= level->wants_sample;

	level->answered = outcome == BAYES_ANSWERED;
	if (level->answered)
		statement->model = level->model;
	if (statement->model > 0 && (level->answered || outcome <= BAYES_NOTHING_TO_ADD))
	{
		bayes_correct_rank_filters(root);
		bayes_apply_matches(level);
	}
	return level;
}
