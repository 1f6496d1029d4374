/*-------------------------------------------------------------------------
 *
 * description.c
 *	  The part of a level's request that the levels above it may repeat.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"

#include "read/request/description.h"
#include "read/request/eclasses.h"
#include "read/request/specialjoins.h"
#include "read/scans/scans.h"
#include "read/scans/stamp.h"
#include "read/upper/grouping.h"
#include "read/upper/having.h"
#include "read/upper/ordering.h"

/* A level above does not repeat one that takes more bytes. */
#define MAX_DESCRIPTION 65536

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

/* Returns whether the level has a filter or a grouping. */
bool
bayes_describe_level(StringInfo out, BayesLevel *level)
{
	int			start = out->len;
	bool		filtered;

	bayes_keep_readable_scans(level);
	filtered = write_level(out, level);
	level->is_described = true;
	if (level->root->parent_root && out->len - start <= MAX_DESCRIPTION)
	{
		level->description = makeStringInfo();
		appendBinaryStringInfo(level->description, out->data + start, out->len - start);
	}
	return filtered;
}

/* A level that only follows unique keys asks nothing, so it is not described until one above wants that. */
bool
bayes_has_description(BayesLevel *level)
{
	if (!level->is_described)
		bayes_describe_level(makeStringInfo(), level);
	return level->description != NULL;
}
