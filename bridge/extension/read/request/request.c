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

#include "read/request/eclasses.h"
#include "read/request/joinfilters.h"
#include "read/request/parameters.h"
#include "read/request/request.h"
#include "read/request/specialjoins.h"
#include "read/scans/lookups.h"
#include "read/scans/scans.h"
#include "read/scans/stamp.h"
#include "read/subqueries/below.h"
#include "read/subqueries/matches.h"
#include "read/subqueries/walk.h"
#include "read/upper/grouping.h"
#include "read/upper/having.h"
#include "read/upper/ordering.h"
#include "read/upper/window.h"

/* A level above does not repeat one that takes more bytes. */
#define MAX_DESCRIPTION 65536

/* The part that the levels above may repeat.  Returns whether it has a filter or a grouping. */
static bool
write_level(StringInfo out, BayesLevel *level)
{
	bool		filtered = false;
	ListCell   *cell;

	pq_sendbyte(out, level->nscans);
	for (int i = 0; i < level->nscans; i++)
	{
		bayes_write_scan(out, level, &level->scans[i]);
		filtered |= level->scans[i].filters != NIL;
	}
	bayes_write_eclasses(out, level);
	bayes_write_special_joins(out, level);
	filtered |= bayes_write_grouping(out, level);

	for (int i = 0; i < level->nscans; i++)
		pq_sendint32(out, level->scans[i].filenode);
	foreach(cell, level->eclasses)
		pq_sendint32(out, bayes_probed_scans(level, lfirst(cell)));
	bayes_write_ordering(out, level);
	for (int i = 0; i < level->nscans; i++)
		pq_sendint32(out, bayes_stamp_of(level->scans[i].table));
	foreach(cell, level->special_joins)
		pq_sendbyte(out, ((BayesSpecialJoin *) lfirst(cell))->special->jointype == JOIN_LEFT);
	bayes_write_having(out, level);
	return filtered;
}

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
	int			start;

	bayes_collect_scans(level);
	if (bayes_is_all_lookups(level) && (level->nscans > 0 || !bayes_has_level_below(level->root)))
		return false;
	bayes_keep_readable_scans(level);
	level->shape = (uint32) (statement->query_id ^ (statement->query_id >> 32));

	pq_sendint64(out, statement->query_id);
	pq_sendbyte(out, statement->mode == BAYES_SHADOW || statement->is_trial);
	start = out->len;
	filtered = write_level(out, level);
	if (level->root->parent_root && out->len - start <= MAX_DESCRIPTION)
	{
		level->description = makeStringInfo();
		appendBinaryStringInfo(level->description, out->data + start, out->len - start);
	}
	bayes_write_join_filters(out, level);
	bayes_write_window(out, level);
	bayes_write_parameters(out, level);
	bayes_write_matches(out, level);
	bayes_write_walk(out, level);
	write_subqueries(out, level);
	return filtered || level->eclasses || level->special_joins || level->parameters || level->matches ||
		level->walk.work_table || (level->window.clause && level->nscans > 0);
}
