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
