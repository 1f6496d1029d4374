/*-------------------------------------------------------------------------
 *
 * indexcosts.c
 *	  Prices a B-tree scan by the rows that it will really fetch.
 *
 * Stock multiplies its conditions' selectivities, and takes every probe to be
 * for an average key.  The keys that reach a probe are often the heavy ones.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/index_selfuncs.h"

#include "pg_bayes.h"

/* The share of the table that the path's index conditions find for one row of "outer". */
static double
fetched_share(BayesLevel *level, BayesScan *scan, IndexPath *path, Relids outer, double stock)
{
	ScanSet		probed = 1U << (scan - level->scans);
	List	   *conditions = NIL;
	List	   *linked;
	List	   *rest;
	ListCell   *cell;
	double		share = 1;
	double		log_filters = 0;

	if (path->indexinfo->indpred != NIL || (path->indexinfo->unique && stock * scan->tuples < 1.5))
		return stock;
	foreach(cell, path->indexclauses)
	{
		if (lfirst_node(IndexClause, cell)->lossy)
			return stock;
		conditions = lappend(conditions, lfirst_node(IndexClause, cell)->rinfo);
	}
	linked = bayes_linked_clauses(level, conditions, probed, bayes_scans_in(level, outer));
	rest = list_difference_ptr(conditions, linked);
	bayes_log_selectivity(level, probed, &log_filters);

	/* The rows that pass the scan's filters say "at least" of those that it fetches. */
	if (linked != NIL && !bayes_fetched_share(level, scan, outer, linked, &share))
		return bayes_join_selectivity(level, scan->rel->relids, outer, &linked, &share) ?
			Max(stock, Min(1.0, share * exp(log_filters))) : stock;
	if (scan->judged != NIL && list_difference_ptr(scan->judged, rest) == NIL)
	{
		List	   *joins = linked;

		if (linked != NIL)
			bayes_join_selectivity(level, scan->rel->relids, outer, &joins, &share);
		share *= exp(log_filters);
		rest = list_difference_ptr(rest, scan->judged);
	}
	else if (linked == NIL)
		return list_difference_ptr(rest, scan->judged) == NIL ? Max(stock, exp(log_filters)) : stock;
	return Min(1.0, share * clauselist_selectivity(level->root, rest, scan->rel->relid, JOIN_INNER, NULL));
}

static void
estimate_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
					Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	BayesLevel *level = bayes_current_level(root);
	BayesScan  *scan = level ? bayes_find_scan(level, index->rel->relid) : NULL;
	ParamPathInfo *probe = path->path.param_info;
	double		before;
	double		after;
	Cost		each;

	btcostestimate(root, path, loops, startup, total, selectivity, correlation, pages);
	if (!scan || path->indexclauses == NIL)
		return;

	/* Setting this here spares making the relation's paths again. */
	if (probe && !level->probing)
		path->path.rows = probe->ppi_rows = bayes_rows_per_probe(level, scan, probe);

	before = Max(1.0, *selectivity * scan->tuples);
	*selectivity = fetched_share(level, scan, path, level->probing ? level->probing : PATH_REQ_OUTER(&path->path),
								 *selectivity);
	after = Max(1.0, *selectivity * scan->tuples);

	/* Repeated probes soon find the index's pages cached. */
	each = cpu_index_tuple_cost + cpu_operator_cost * list_length(path->indexclauses) +
		random_page_cost * index->pages / Max(index->tuples, loops * Max(before, after));
	*total = Max(*total + (after - before) * each, *startup + (*total - *startup) * Min(1.0, after / before));
	*pages = ceil(*pages * after / before);
}

/* An IndexOptInfo lasts for one planning, so nothing needs to be put back. */
void
bayes_hook_indexes(BayesScan *scan)
{
	ListCell   *cell;

	foreach(cell, scan->rel->indexlist)
		if (lfirst_node(IndexOptInfo, cell)->amcostestimate == btcostestimate)
			lfirst_node(IndexOptInfo, cell)->amcostestimate = estimate_index_cost;
}

/* The index scan under a path that the split's outer side alone can probe, with all its equalities; or NULL. */
static IndexPath *
index_probe(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures, Path *path)
{
	Path	   *scan = IsA(path, BitmapHeapPath) ? ((BitmapHeapPath *) path)->bitmapqual : path;

	if (!path->param_info || !IsA(scan, IndexPath) ||
		((IndexPath *) scan)->indexinfo->amcostestimate != estimate_index_cost ||
		!bms_is_subset(PATH_REQ_OUTER(path), split->outer->relids) ||
		list_length(path->param_info->ppi_clauses) != list_length(figures->clauses))
		return NULL;
	return (IndexPath *) scan;
}

/*
 * A path's costs are for the keys of the one relation that it takes them from.
 * Returns the most that it understates this split's rows by, and in *least the
 * lowest such ratio.
 */
double
bayes_probe_error(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures, double *least)
{
	BayesScan  *scan = IS_SIMPLE_REL(split->inner) ? bayes_find_scan(level, split->inner->relid) : NULL;
	double		most = 1;
	double		share = -1;
	ListCell   *cell;

	foreach(cell, scan ? split->inner->cheapest_parameterized_paths : NIL)
	{
		Path	   *path = lfirst(cell);
		IndexPath  *probe = index_probe(level, split, figures, path);
		double		ratio;

		if (!probe)
			continue;
		if (share < 0 && !bayes_fetched_share(level, scan, split->outer->relids, figures->clauses, &share))
			share = 0;

		/* A few rows more or less are nothing beside the descent. */
		ratio = (clamp_row_est(figures->pairs * split->inner->rows) + share * scan->tuples + 4) /
			(path->rows + (share > 0 ? probe->indexselectivity * scan->tuples : 0) + 4);
		most = Max(most, ratio);
		*least = Min(*least, Min(ratio, (1 + bayes_miss_share(split, figures, split->outer->rows)) / 2));
	}
	return most;
}

/* As in stock: the fewest rows of any relation that the keys come from. */
static double
loop_count(PlannerInfo *root, Relids outer)
{
	double		loops = 0;

	for (int relid = bms_next_member(outer, -1); relid >= 0; relid = bms_next_member(outer, relid))
	{
		RelOptInfo *rel = root->simple_rel_array[relid];

		if (rel && rel->rows > 0 && (loops == 0 || rel->rows < loops))
			loops = rel->rows;
	}
	return Max(loops, 1.0);
}

/* The inner side's parameterized paths, with its index probes copied and priced for this split's outer rows. */
List *
bayes_reprice_probes(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures)
{
	List	   *paths = list_copy(split->inner->cheapest_parameterized_paths);
	ListCell   *cell;

	level->probing = split->outer->relids;
	foreach(cell, IS_SIMPLE_REL(split->inner) ? paths : NIL)
	{
		Path	   *path = lfirst(cell);
		IndexPath  *probe = index_probe(level, split, figures, path);
		IndexPath  *copy;
		double		loops;

		if (!probe)
			continue;
		loops = loop_count(level->root, PATH_REQ_OUTER(path));
		copy = memcpy(palloc(sizeof(IndexPath)), probe, sizeof(IndexPath));
		cost_index(copy, level->root, loops, false);
		if (IsA(path, BitmapHeapPath))
		{
			path = memcpy(palloc(sizeof(BitmapHeapPath)), path, sizeof(BitmapHeapPath));
			((BitmapHeapPath *) path)->bitmapqual = &copy->path;
			cost_bitmap_heap_scan(path, level->root, split->inner, path->param_info, &copy->path, loops);
		}
		else
			path = &copy->path;
		path->rows = clamp_row_est(figures->pairs * split->inner->rows);
		lfirst(cell) = path;
	}
	level->probing = NULL;
	return paths;
}
