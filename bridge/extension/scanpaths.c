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

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "pg_bayes.h"

/* Sizes every scan at once, since one relation's index costs read the others' rows. */
void
bayes_set_scan_rows(BayesLevel *level)
{
	for (int i = 0; i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];
		RelOptInfo *rel = scan->rel;
		double		log_selectivity;
		List	   *rest;

		scan->rows = rel->rows;
		if (level->corrects_costs)
			bayes_hook_indexes(scan);
		if (scan->judged == NIL || !bayes_log_selectivity(level, 1U << i, &log_selectivity))
			continue;
		rest = list_difference_ptr(rel->baserestrictinfo, scan->judged);
		scan->rows = scan->tuples * exp(log_selectivity) *
			clauselist_selectivity(level->root, rest, 0, JOIN_INNER, NULL);

		/* Like stock, let no join build on a fraction of a row. */
		scan->rows = Max(scan->rows, 1.0);
		bayes_share_rows(rel, scan->is_lookup ? scan->rows : Min(scan->rows * bayes_lean(level, rel), scan->tuples));
	}
}

/* Rows for one probe by the outer relations. */
double
bayes_rows_per_probe(BayesLevel *level, BayesScan *scan, ParamPathInfo *probe)
{
	RelOptInfo *rel = scan->rel;
	List	   *clauses = probe->ppi_clauses;
	double		selectivity = 1;

	if (!bayes_join_selectivity(level, rel->relids, probe->ppi_req_outer, &clauses, &selectivity) &&
		scan->judged == NIL)
		return probe->ppi_rows;
	selectivity *= clauselist_selectivity(level->root, clauses, rel->relid, JOIN_INNER, NULL);
	return clamp_row_est(scan->rows * Min(selectivity, 1.0));
}

/* The same calls as the planner's set_plain_rel_pathlist, which is static. */
static void
remake_paths(PlannerInfo *root, RelOptInfo *rel)
{
	rel->pathlist = NIL;
	rel->partial_pathlist = NIL;

	add_path(rel, create_seqscan_path(root, rel, rel->lateral_relids, 0));
	if (rel->consider_parallel && rel->lateral_relids == NULL)
	{
		int			workers = compute_parallel_worker(rel, rel->pages, -1, max_parallel_workers_per_gather);

		if (workers > 0)
			add_partial_path(rel, create_seqscan_path(root, rel, NULL, workers));
	}
	create_index_paths(root, rel);
	create_tidscan_paths(root, rel);
}

void
bayes_correct_scan(BayesLevel *level, RelOptInfo *rel)
{
	RangeTblEntry *rte = level->root->simple_rte_array[rel->relid];
	bool		is_partition = rel->top_parent_relids != NULL;
	BayesScan  *scan = bayes_find_scan(level, is_partition ? bms_singleton_member(rel->top_parent_relids) : rel->relid);
	bool		stale = rel == level->first;
	ListCell   *cell;

	/* An Append adds up its partitions, and a foreign one has its own paths. */
	if (scan && rte->inh && bms_equal(rel->relids, level->root->all_baserels))
		bayes_correct_walk(level, rel);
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
	if (stale)
		remake_paths(level->root, rel);
	if (bms_equal(rel->relids, level->root->all_baserels))
		bayes_correct_walk(level, rel);
}
