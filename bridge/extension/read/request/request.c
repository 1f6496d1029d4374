/*-------------------------------------------------------------------------
 *
 * request.c
 *	  The one request for a query level, part by part.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"

#include "read/request/eclasses.h"
#include "read/request/grouping.h"
#include "read/request/ordering.h"
#include "read/request/request.h"
#include "read/request/specialjoins.h"
#include "read/scans/lookups.h"
#include "read/scans/scans.h"
#include "read/scans/stamp.h"

/* Returns false when the level has nothing to gain from an answer. */
bool
bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level)
{
	bool		filtered = false;
	ListCell   *cell;

	bayes_collect_scans(level);
	if (bayes_is_all_lookups(level))
		return false;
	bayes_keep_readable_scans(level);
	level->shape = (uint32) (statement->query_id ^ (statement->query_id >> 32));

	pq_sendint64(out, statement->query_id);
	pq_sendbyte(out, statement->mode == BAYES_SHADOW || statement->is_trial);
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
	return filtered || level->eclasses != NIL || level->special_joins != NIL;
}
