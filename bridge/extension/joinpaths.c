/*-------------------------------------------------------------------------
 *
 * joinpaths.c
 *	  Puts the answer into joins.
 *
 * The hook runs for every way to split a join in two.  The first split fixes
 * the join's rows, as in stock.  They are remembered by relids rather than by
 * RelOptInfo, because the genetic optimizer frees joins and builds them again.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/memutils.h"

#include "pg_bayes.h"

typedef struct JoinRows
{
	Relids		relids;			/* hash key */
	double		rows;			/* not rounded */
	bool		modelled;
	List	   *probes;			/* ProbeRows */
} JoinRows;

/* A join's rows for one probe by some outer relations. */
typedef struct ProbeRows
{
	Relids		outer;
	double		rows;			/* 0 where the figure stays stock's */
} ProbeRows;

static JoinRows *
find_join(BayesLevel *level, Relids relids)
{
	if (!level->join_rows)
	{
		HASHCTL		options = {
			.keysize = sizeof(Relids),
			.entrysize = sizeof(JoinRows),
			.hash = bitmap_hash,
			.match = bitmap_match,
			.hcxt = GetMemoryChunkContext(level),
		};

		level->join_rows = hash_create("pg_bayes joins", 64, &options,
									   HASH_ELEM | HASH_FUNCTION | HASH_COMPARE | HASH_CONTEXT);
	}
	return hash_search(level->join_rows, &relids, HASH_FIND, NULL);
}

/* Rounding a small input would scale every join above it. */
static double
exact_rows(BayesLevel *level, RelOptInfo *rel)
{
	BayesScan  *scan = IS_SIMPLE_REL(rel) ? bayes_find_scan(level, rel->relid) : NULL;
	JoinRows   *join = IS_JOIN_REL(rel) ? find_join(level, rel->relids) : NULL;

	return scan ? scan->rows : join && join->modelled ? join->rows : rel->rows;
}

static JoinRows *
size_join(BayesLevel *level, RelOptInfo *joinrel, RelOptInfo *outerrel,
		  RelOptInfo *innerrel, JoinPathExtraData *extra)
{
	Relids		relids;
	JoinRows   *join;
	List	   *clauses = extra->restrictlist;
	double		per_row = 0;
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(level));

	relids = bms_copy(joinrel->relids);
	MemoryContextSwitchTo(caller);

	join = hash_search(level->join_rows, &relids, HASH_ENTER, NULL);
	join->probes = NIL;
	if (extra->sjinfo->jointype == JOIN_INNER)
	{
		join->modelled = bayes_join_selectivity(level, outerrel->relids, innerrel->relids, &clauses, &per_row);
		if (join->modelled)
			per_row *= exact_rows(level, innerrel) *
				clauselist_selectivity(level->root, clauses, 0, JOIN_INNER, extra->sjinfo);
	}
	else
	{
		/* The split may have the join's own sides the other way round. */
		if (bms_overlap(extra->sjinfo->min_righthand, outerrel->relids))
		{
			RelOptInfo *swapped = outerrel;

			outerrel = innerrel;
			innerrel = swapped;
		}
		join->modelled = bayes_rows_per_outer_row(level, joinrel, outerrel, innerrel, extra, &per_row);
	}
	join->rows = Min(Max(exact_rows(level, outerrel) * per_row, 1.0), 1e100);
	return join;
}

/* A clause on the outer relations that the model cannot judge leaves the probe to stock. */
static double
probe_rows(BayesLevel *level, RelOptInfo *joinrel, Relids outer)
{
	Relids		both = bms_union(joinrel->relids, outer);
	List	   *clauses = generate_join_implied_equalities(level->root, both, outer, joinrel);
	double		selectivity;
	ListCell   *cell;

	foreach(cell, joinrel->joininfo)
		if (join_clause_is_movable_into(lfirst(cell), joinrel->relids, both))
			return 0;
	if (!bayes_join_selectivity(level, joinrel->relids, outer, &clauses, &selectivity) || clauses != NIL)
		return 0;
	return clamp_row_est(exact_rows(level, joinrel) * Min(selectivity, 1.0));
}

static ProbeRows *
find_probe(BayesLevel *level, JoinRows *join, RelOptInfo *joinrel, Relids outer)
{
	ProbeRows  *probe;
	ListCell   *cell;
	MemoryContext caller;

	foreach(cell, join->probes)
		if (bms_equal(((ProbeRows *) lfirst(cell))->outer, outer))
			return lfirst(cell);

	caller = MemoryContextSwitchTo(GetMemoryChunkContext(level));
	probe = palloc(sizeof(ProbeRows));
	probe->outer = bms_copy(outer);
	join->probes = lappend(join->probes, probe);
	MemoryContextSwitchTo(caller);

	probe->rows = probe_rows(level, joinrel, outer);
	return probe;
}

/*
 * Any split can add a parameterized path.  A join path's own row count enters
 * its cost only through its target list, so these are corrected in place.
 */
static void
correct_probes(BayesLevel *level, JoinRows *join, RelOptInfo *joinrel)
{
	ListCell   *cell;

	foreach(cell, joinrel->pathlist)
	{
		Path	   *path = lfirst(cell);
		double		rows;

		if (!path->param_info)
			continue;
		rows = find_probe(level, join, joinrel, PATH_REQ_OUTER(path))->rows;
		if (rows > 0)
			path->rows = path->param_info->ppi_rows = rows;
	}
}

/* Returns true if it made the paths again, which calls the hooks again too. */
bool
bayes_correct_join(BayesLevel *level, RelOptInfo *joinrel, RelOptInfo *outerrel,
				   RelOptInfo *innerrel, JoinType jointype, JoinPathExtraData *extra)
{
	JoinRows   *join;
	bool		remake;

	if (level->rebuilding || IS_DUMMY_REL(joinrel))
		return false;
	join = find_join(level, joinrel->relids);
	if (!join)
		join = size_join(level, joinrel, outerrel, innerrel, extra);

	remake = join->modelled && joinrel->rows != clamp_row_est(join->rows);
	if (remake)
	{
		List	   *stock_paths = joinrel->pathlist;

		joinrel->rows = clamp_row_est(join->rows);
		joinrel->pathlist = NIL;
		joinrel->partial_pathlist = NIL;
		joinrel->ppilist = NIL;
		level->rebuilding = true;
		add_paths_to_joinrel(level->root, joinrel, outerrel, innerrel, jointype,
							 extra->sjinfo, extra->restrictlist);
		level->rebuilding = false;

		/* The planner skips the hook for some splits; theirs may be the only paths. */
		if (joinrel->pathlist == NIL)
			joinrel->pathlist = stock_paths;
	}
	correct_probes(level, join, joinrel);
	return remake;
}
