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

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/index_selfuncs.h"
#include "utils/memutils.h"

#include "apply/answer/selectivity.h"
#include "apply/scans/indexcosts.h"
#include "apply/scans/scanrows.h"
#include "state/statement.h"

/* A table and its index are taken to be cached if they fit in this share of shared_buffers. */
#define CACHED_SHARE		0.25
/* Finding a row in a cached page takes as long as this many times cpu_tuple_cost. */
#define CACHED_READ_TUPLES	20

/* What btcostestimate made of a probe. */
typedef struct StockCost
{
	List	   *indexclauses;	/* a path's own, which its copies share */
	double		loops;
	Cost		startup;
	Cost		total;
	Selectivity selectivity;
	double		correlation;
	double		pages;
} StockCost;

/* A probe is priced again for each outer side that it meets, but stock's part of that stays the same. */
static StockCost
stock_cost(PlannerInfo *root, BayesScan *scan, IndexPath *path, double loops)
{
	StockCost	cost = {path->indexclauses, loops};
	bool		is_kept = scan && path->path.param_info && path->indexclauses != NIL;
	ListCell   *cell;

	foreach(cell, is_kept ? scan->index_costs : NIL)
	{
		StockCost  *known = lfirst(cell);

		if (known->loops == loops && known->indexclauses == path->indexclauses)
			return *known;
	}
	btcostestimate(root, path, loops, &cost.startup, &cost.total, &cost.selectivity, &cost.correlation, &cost.pages);
	if (is_kept)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(scan->rel));

		scan->index_costs = lappend(scan->index_costs, memcpy(palloc(sizeof(cost)), &cost, sizeof(cost)));
		MemoryContextSwitchTo(caller);
	}
	return cost;
}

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

/* Of the pages that stock charges for so many reads, the share that is left if none costs more than a cached one. */
static double
cached_share(PlannerInfo *root, IndexOptInfo *index, double reads, BlockNumber pages)
{
	double		cost = random_page_cost * index_pages_fetched(reads, pages, index->pages, root);

	return cost > 0 ? Min(1.0, reads * CACHED_READ_TUPLES * cpu_tuple_cost / cost) : 1;
}

/*
 * Stock prices the first read of each page as a read from disk, which it makes up
 * for by expecting too few rows.  With the true rows, probes of a table that stays
 * in shared buffers would lose to a scan of all of it, and take far less time.
 * The heap's pages can be discounted only through the correlation.
 */
static void
discount_cached(PlannerInfo *root, IndexOptInfo *index, double loops, double rows, double pages,
				Cost startup, Cost *total, double *correlation)
{
	double		reads = loops * Max(1.0, pages);
	Cost		page_costs = random_page_cost * index_pages_fetched(reads, index->pages, index->pages, root) / loops;

	if (loops <= 1 || index->rel->pages + index->pages > NBuffers * CACHED_SHARE)
		return;
	*total -= Min(page_costs, *total - startup) * (1 - cached_share(root, index, reads, index->pages));
	*correlation = Max(fabs(*correlation), sqrt(1 - cached_share(root, index, loops * rows, index->rel->pages)));
}

void
bayes_index_cost(PlannerInfo *root, IndexPath *path, double loops, Cost *startup, Cost *total,
				 Selectivity *selectivity, double *correlation, double *pages)
{
	IndexOptInfo *index = path->indexinfo;
	BayesLevel *level = bayes_find_level(root);
	BayesScan  *scan = level ? bayes_find_scan(level, index->rel->relid) : NULL;
	ParamPathInfo *probe = path->path.param_info;
	StockCost	stock = stock_cost(root, scan, path, loops);
	double		before;
	double		after;
	Cost		each;

	*startup = stock.startup;
	*total = stock.total;
	*selectivity = stock.selectivity;
	*correlation = stock.correlation;
	*pages = stock.pages;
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
	if (probe)
		discount_cached(root, index, loops, after, *pages, *startup, total, correlation);
}

/* An IndexOptInfo lasts for one planning, so nothing needs to be put back. */
void
bayes_hook_indexes(BayesScan *scan)
{
	ListCell   *cell;

	foreach(cell, scan->rel->indexlist)
		if (lfirst_node(IndexOptInfo, cell)->amcostestimate == btcostestimate)
			lfirst_node(IndexOptInfo, cell)->amcostestimate = bayes_index_cost;
}
