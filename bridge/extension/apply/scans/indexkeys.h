/*-------------------------------------------------------------------------
 *
 * indexkeys.h
 *	  Finds the B-tree whose entries stand for most of a scan's filters.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_SCANS_INDEXKEYS_H
#define BAYES_APPLY_SCANS_INDEXKEYS_H

#include "access/skey.h"

#include "state/level.h"

#define BAYES_MAX_KEYS 8

typedef struct BayesIndexKeys
{
	IndexOptInfo *index;
	List	   *clauses;		/* the filters that its keys and its predicate stand for */
	AttrNumber	column;			/* of the table, in the first of those */
	int			count;
	ScanKeyData keys[BAYES_MAX_KEYS];
} BayesIndexKeys;

extern bool bayes_find_index_keys(BayesLevel *level, BayesScan *scan, BayesIndexKeys *best);

#endif							/* BAYES_APPLY_SCANS_INDEXKEYS_H */
