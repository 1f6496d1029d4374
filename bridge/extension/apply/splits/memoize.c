/*-------------------------------------------------------------------------
 *
 * memoize.c
 *	  Corrects the keys and the evictions that the planner expects of a Memoize.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "executor/nodeMemoize.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "apply/answer/selectivity.h"
#include "apply/splits/memoize.h"
#include "apply/splits/probes.h"

/* So many times the memory leaves a Memoize no eviction to price. */
#define AMPLE_MEMORY 1000

/*
 * Memoize expects as many keys as stock finds in the relation that they are
 * read from.  No more can arrive than any scan that they equal has rows.
 */
void
bayes_limit_memoize_keys(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors, RestrictInfo *clause)
{
	ScanSet		outer = bayes_scans_in(level, split->outer->relids);
	ScanSet		equal = 0;
	double		keys = split->outer->rows;

	for (int i = 0; i < level->nlinks; i++)
		if (level->links[i].eclass == clause->parent_ec)
			equal |= level->links[i].scans & outer;
	for (int i = 0; i < level->nscans; i++)
		if (equal & (1U << i))
			keys = Min(keys, level->scans[i].rel->rows);
	keys = clamp_row_est(keys * bayes_miss_share(split, factors, keys));
	for (int i = 0; i < level->nscans; i++)
		if (equal & (1U << i))
			level->scans[i].rel->rows = keys;
}

/*
 * Memoize takes every entry to be as large as the mean probe, and so expects to evict
 * most of them.  But they hold no row twice.  If the whole inner side fits, nothing is
 * evicted, and a hash join has all the memory that it needs too.
 */
void
bayes_add_paths_without_eviction(BayesLevel *level, const BayesSplit *split)
{
	RelOptInfo *inner = split->inner;
	double		multiplier = hash_mem_multiplier;
	double		bytes = inner->rows * (MAXALIGN(inner->reltarget->width) + MAXALIGN(SizeofHeapTupleHeader)) +
		ExecEstimateCacheEntryOverheadBytes(inner->rows);

	if (bytes <= get_hash_memory_limit())
		hash_mem_multiplier *= AMPLE_MEMORY;
	level->rebuilding = true;
	PG_TRY();
	{
		add_paths_to_joinrel(level->root, split->joinrel, split->outer, inner, split->jointype,
							 split->extra->sjinfo, split->extra->restrictlist);
	}
	PG_FINALLY();
	{
		hash_mem_multiplier = multiplier;
	}
	PG_END_TRY();
	level->rebuilding = false;
}
