/*-------------------------------------------------------------------------
 *
 * probes.c
 *	  Prices a nested loop's index probes for the rows of its own outer side.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "apply/answer/selectivity.h"
#include "apply/scans/indexcosts.h"
#include "apply/splits/probedjoins.h"
#include "apply/splits/probes.h"

/*
 * Memoize prices each miss as a mean probe, which heavy keys make large.  But
 * the misses read no row twice, so they cost only this share of that.
 */
double
bayes_miss_share(const BayesSplit *split, const BayesJoinFactors *factors, double keys)
{
	double		per_probe = factors->pairs * split->inner->rows;

	return (DESCENT_ROWS + Min(per_probe, split->inner->rows / keys)) / (DESCENT_ROWS + per_probe);
}

/* The index scan under a path that the split's outer side alone can probe, with all its equalities; or NULL. */
static IndexPath *
index_probe(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors, Path *path)
{
	Path	   *scan = IsA(path, BitmapHeapPath) ? ((BitmapHeapPath *) path)->bitmapqual : path;

	if (!path->param_info || !IsA(scan, IndexPath) ||
		((IndexPath *) scan)->indexinfo->amcostestimate != bayes_index_cost ||
		!bms_is_subset(PATH_REQ_OUTER(path), split->outer->relids) ||
		list_length(path->param_info->ppi_clauses) != list_length(factors->clauses))
		return NULL;
	return (IndexPath *) scan;
}

/* The most that a parameterized join understates what a loop pays for it by. */
static double
probed_join_error(BayesLevel *level, const BayesSplit *split)
{
	double		most = 1;
	ListCell   *cell;

	foreach(cell, split->inner->cheapest_parameterized_paths)
	{
		Path	   *path = lfirst(cell);
		Path	   *priced = bayes_reprice_probed_join(level->root, split, path);

		if (priced != path)
			most = Max(most, Max(priced->rows / path->rows, priced->total_cost / path->total_cost));
	}
	return most;
}

/*
 * A path's costs are for the keys of the one relation that it takes them from.
 * Returns the most that it understates this split's rows by, and in *least the
 * lowest such ratio.
 */
double
bayes_probe_error(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors, double *least)
{
	BayesScan  *scan = IS_SIMPLE_REL(split->inner) ? bayes_find_scan(level, split->inner->relid) : NULL;
	double		most = probed_join_error(level, split);
	double		share = -1;
	ListCell   *cell;

	foreach(cell, scan ? split->inner->cheapest_parameterized_paths : NIL)
	{
		Path	   *path = lfirst(cell);
		IndexPath  *probe = index_probe(level, split, factors, path);
		double		ratio;

		if (!probe)
			continue;
		if (share < 0 && !bayes_fetched_share(level, scan, split->outer->relids, factors->clauses, &share))
			share = 0;

		/* A few rows more or less are nothing beside the descent. */
		ratio = (clamp_row_est(factors->pairs * split->inner->rows) + share * scan->tuples + 4) /
			(path->rows + (share > 0 ? probe->indexselectivity * scan->tuples : 0) + 4);
		most = Max(most, ratio);
		*least = Min(*least, Min(ratio, (1 + bayes_miss_share(split, factors, split->outer->rows)) / 2));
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

/* The inner side's parameterized paths, with its index probes and joins copied and priced for this split's outer rows. */
List *
bayes_reprice_probes(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors)
{
	List	   *paths = list_copy(split->inner->cheapest_parameterized_paths);
	ListCell   *cell;

	level->probing = split->outer->relids;
	foreach(cell, paths)
	{
		Path	   *path = lfirst(cell);
		IndexPath  *probe = index_probe(level, split, factors, path);
		IndexPath  *copy;
		double		loops;

		if (!probe)
		{
			lfirst(cell) = bayes_reprice_probed_join(level->root, split, path);
			continue;
		}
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
		path->rows = clamp_row_est(factors->pairs * split->inner->rows);
		lfirst(cell) = path;
	}
	level->probing = NULL;
	return paths;
}
