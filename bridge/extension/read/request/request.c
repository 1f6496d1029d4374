/*-------------------------------------------------------------------------
 *
 * request.c
 *	  The one request for a query level, part by part.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "libpq/pqformat.h"

#include "read/request/description.h"
#include "read/request/joinfilters.h"
#include "read/request/parameters.h"
#include "read/request/request.h"
#include "read/scans/lookups.h"
#include "read/scans/scans.h"
#include "read/subqueries/below.h"
#include "read/subqueries/matches.h"
#include "read/subqueries/walk.h"
#include "read/upper/window.h"

static void
write_subqueries(StringInfo out, BayesLevel *level)
{
	ListCell   *cell;

	pq_sendbyte(out, list_length(level->subqueries));
	foreach(cell, level->subqueries)
	{
		BayesLevel *below = lfirst(cell);

		level->shape = hash_combine(level->shape, below->shape);
		appendBinaryStringInfo(out, below->description->data, below->description->len);
	}
}

/* Returns false when the level has nothing to gain from an answer. */
bool
bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level)
{
	bool		filtered;

	bayes_collect_scans(level);
	if (bayes_is_all_lookups(level) && (level->nscans > 0 || !bayes_has_level_below(level->root)))
		return false;
	level->shape = (uint32) (statement->query_id ^ (statement->query_id >> 32));

	pq_sendint64(out, statement->query_id);
	pq_sendbyte(out, statement->mode == BAYES_SHADOW || statement->is_trial);
	filtered = bayes_describe_level(out, level);
	bayes_write_join_filters(out, level);
	bayes_write_window(out, level);
	bayes_write_parameters(out, level);
	bayes_write_matches(out, level);
	bayes_write_walk(out, level);
	write_subqueries(out, level);
	return filtered || level->eclasses || level->special_joins || level->parameters || level->matches ||
		level->walk.work_table || (level->window.clause && level->nscans > 0);
}
