/*-------------------------------------------------------------------------
 *
 * scanpaths.c
 *	  Puts the answer into table scans.
 *
 * The hook runs after a relation's paths exist, and their costs have the old
 * row counts in them.  So the paths are made again.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "apply/answer/resize.h"
#include "apply/scans/scanpaths.h"
#include "apply/scans/scanrows.h"
#include "apply/upper/ordering.h"

/* The same calls as the planner's set_plain_rel_pathlist, which is static. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
{
	rel->pathlist = NIL;
	rel->partial_pathlist = NIL;

#if PG_VERSION_NUM >= 180000
	/* WHERE CURRENT OF can run only as a TID scan. */
	if (create_tidscan_paths(root, rel))
		return;
#endif
	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (rel->consider_parallel && rel->lateral_relids == NULL)
	{
		int			workers = compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
	}
	create_index_paths(root, rel);
#if PG_VERSION_NUM < 180000
	create_tidscan_paths(root, rel);
#endif
}

void
bayes_correct_scan(BayesLevel *level, RelOptInfo *rel, bool may_remake)
{
	RangeTblEntry *rte = level->root->simple_rte_array[rel->relid];
	BayesScan  *scan = bayes_scan_above(level, rel->relid);
	bool		is_partition = scan && scan->rel != rel;
	bool		stale = rel == level->first;
	ListCell   *cell;

	/* An Append adds up its partitions, and a foreign one has its own paths. */
	if (scan && rte->inh && bms_equal(rel->relids, level->root->all_baserels))
		bayes_correct_ordered_paths(level, rel);
	if (!scan || IS_DUMMY_REL(rel) || rte->inh || rel->fdwroutine)
		return;

	/* The new paths find these in ppilist, and take their row counts. */
	foreach(cell, is_partition ? NIL : rel->ppilist)
	{
		ParamPathInfo *probe = lfirst(cell);
		double		rows = bayes_rows_per_probe(level, scan, probe);

		stale |= rows != probe->ppi_rows;
		probe->ppi_rows = rows;
	}
	if (stale && may_remake)
		remake_paths(level->root, rel);
	else if (stale)
		bayes_resize(rel, rel->rows);
	if (bms_equal(rel->relids, level->root->all_baserels))
		bayes_correct_ordered_paths(level, rel);
}
