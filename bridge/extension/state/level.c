/*-------------------------------------------------------------------------
 *
 * level.c
 *	  One query level: what the sidecar was asked about it, and what it answered.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "state/level.h"

BayesScan *
bayes_find_scan(BayesLevel *level, Index relid)
{
	for (int i = 0; i < level->nscans; i++)
		if (level->scans[i].rel->relid == relid)
			return &level->scans[i];
	return NULL;
}

/* The scan of the relation, or of a table that it is a partition of. */
BayesScan *
bayes_scan_above(BayesLevel *level, Index relid)
{
	BayesScan  *scan = bayes_find_scan(level, relid);
	AppendRelInfo *child = level->root->append_rel_array ? level->root->append_rel_array[relid] : NULL;

	return scan || !child ? scan : bayes_scan_above(level, child->parent_relid);
}
