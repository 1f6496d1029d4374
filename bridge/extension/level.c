/*-------------------------------------------------------------------------
 *
 * level.c
 *	  The one question that is asked for each query level.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "pg_bayes.h"

BayesLevel *
bayes_find_level(BayesStatement *statement, PlannerInfo *root)
{
	/* The level being planned is nearly always the newest. */
	for (int i = list_length(statement->levels) - 1; i >= 0; i--)
	{
		BayesLevel *level = list_nth(statement->levels, i);

		if (level->root == root)
			return level;
	}
	return NULL;
}

BayesScan *
bayes_find_scan(BayesLevel *level, Index relid)
{
	for (int i = 0; i < level->nscans; i++)
		if (level->scans[i].rel->relid == relid)
			return &level->scans[i];
	return NULL;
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
	StringInfoData reply;

	level->root = root;
	level->first = first;
	statement->levels = lappend(statement->levels, level);
	level->number = list_length(statement->levels);
	if (statement->mode == BAYES_OFF || statement->wait_left_ms <= 0)
		return level;

	initStringInfo(&request);
	initStringInfo(&reply);
	level->answered = bayes_write_request(&request, statement, level) &&
		bayes_exchange(BAYES_ASK_ESTIMATES, &request, &reply, &statement->wait_left_ms) &&
		bayes_read_reply(level, &reply) &&
		statement->mode == BAYES_ON;
	pfree(request.data);
	pfree(reply.data);

	if (level->answered)
		bayes_set_scan_rows(level);
	return level;
}
