/*-------------------------------------------------------------------------
 *
 * joinpaths.c
 *	  Puts the answer into joins.
 *
 * The hook runs for every way to split a join in two.  The first split fixes
 * the join's rows, as in stock.  A join path's own row count enters its cost
 * only through its target list, so row counts are corrected in place.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "utils/memutils.h"

#include "apply/answer/resize.h"
#include "apply/answer/selectivity.h"
#include "apply/joins/joinpaths.h"
#include "apply/joins/joinrows.h"
#include "apply/joins/specialjoins.h"
#include "apply/splits/splits.h"
#include "state/compat.h"

/* A join's rows for one row of some outer relations. */
typedef struct ParamRows
{
	Relids		outer;
	double		rows;			/* 0 where the estimate stays stock's */
} ParamRows;

/* The split as its special join has it, which may be the other way round. */
static BayesSplit
as_written(const BayesSplit *split)
{
	BayesSplit	written = *split;

	if (bms_overlap(split->extra->sjinfo->min_righthand, split->outer->relids))
	{
		written.outer = split->inner;
		written.inner = split->outer;
	}
	return written;
}

/* An extension with its own join search, such as pg_hint_plan, may have been told the rows. */
static bool
was_overridden(BayesLevel *level, const BayesSplit *split)
{
	RelOptInfo	stock;

	if (!level->has_foreign_search)
		return false;
	stock = *split->joinrel;
	set_joinrel_size_estimates(level->root, &stock, split->outer, split->inner,
							   split->extra->sjinfo, split->extra->restrictlist);
	return stock.rows != split->joinrel->rows;
}

static BayesJoin *
size_join(BayesLevel *level, const BayesSplit *split)
{
	BayesSplit	written = as_written(split);
	List	   *clauses = split->extra->restrictlist;
	BayesJoinFactors factors;
	double		per_row = 0;
	BayesJoin  *join = bayes_add_join(level, split->joinrel);

	if (!level->answered || was_overridden(level, &written))
		return join;

	if (split->extra->sjinfo->jointype != JOIN_INNER)
		join->modelled = bayes_rows_per_outer_row(level, &written, &per_row, &factors);
	else if (bayes_join_selectivity(level, written.outer->relids, written.inner->relids, &clauses, &per_row))
	{
		join->modelled = true;
		per_row *= bayes_exact_rows(level, written.inner) *
			clauselist_selectivity(level->root, clauses, 0, JOIN_INNER, split->extra->sjinfo);
	}
	else
	{
		/* Stock's selectivity, on the inputs as estimated, without their upper ratios. */
		per_row = split->joinrel->rows / written.outer->rows * bayes_exact_rows(level, written.inner) / written.inner->rows;
		join->modelled = bayes_upper_ratio(level, written.outer) * bayes_upper_ratio(level, written.inner) > 1 ||
			written.outer->lateral_relids || written.inner->lateral_relids;
	}
	join->rows = Min(Max(bayes_exact_rows(level, written.outer) * per_row, 1.0), 1e100);
	join->planned = clamp_row_est(join->rows * bayes_upper_ratio(level, split->joinrel));
	return join;
}

/* A clause on the outer relations that the model cannot judge leaves the estimate to stock. */
static double
parameterized_rows(BayesLevel *level, RelOptInfo *joinrel, Relids outer)
{
	Relids		both = bms_union(joinrel->relids, outer);
	List	   *clauses = implied_equalities(level->root, both, outer, joinrel);
	double		selectivity;
	ListCell   *cell;

	foreach(cell, joinrel->joininfo)
		if (join_clause_is_movable_into(lfirst(cell), joinrel->relids, both))
			return 0;
	if (!bayes_join_selectivity(level, joinrel->relids, outer, &clauses, &selectivity) || clauses != NIL)
		return 0;
	return clamp_row_est(bayes_exact_rows(level, joinrel) * Min(selectivity, 1.0));
}

static ParamRows *
find_param_rows(BayesLevel *level, BayesJoin *join, RelOptInfo *joinrel, Relids outer)
{
	ParamRows  *known;
	ListCell   *cell;
	MemoryContext caller;

	foreach(cell, join->param_rows)
		if (bms_equal(((ParamRows *) lfirst(cell))->outer, outer))
			return lfirst(cell);

	caller = MemoryContextSwitchTo(GetMemoryChunkContext(level));
	known = palloc(sizeof(ParamRows));
	known->outer = bms_copy(outer);
	join->param_rows = lappend(join->param_rows, known);
	MemoryContextSwitchTo(caller);

	known->rows = parameterized_rows(level, joinrel, outer);
	return known;
}

/* Any split can add a parameterized path. */
static void
correct_parameterized_paths(BayesLevel *level, BayesJoin *join, RelOptInfo *joinrel)
{
	ListCell   *cell;

	foreach(cell, joinrel->pathlist)
	{
		Path	   *path = lfirst(cell);
		double		rows;

		if (!path->param_info)
			continue;
		rows = find_param_rows(level, join, joinrel, PATH_REQ_OUTER(path))->rows;
		if (rows > 0)
			path->rows = path->param_info->ppi_rows = rows;
	}
}

/* Returns false if the model has nothing to price the split with. */
static bool
find_join_factors(BayesLevel *level, const BayesSplit *split, BayesJoinFactors *factors)
{
	JoinPathExtraData *extra = split->extra;
	BayesSplit	written;
	double		rest;

	if (split->jointype == JOIN_UNIQUE_INNER || split->jointype == JOIN_UNIQUE_OUTER)
		return false;
	if (extra->sjinfo->jointype != JOIN_INNER)
	{
		written = as_written(split);
		return bayes_rows_per_outer_row(level, &written, &rest, factors) && factors->clauses != NIL;
	}

	factors->clauses = bayes_linked_clauses(level, extra->restrictlist, bayes_scans_in(level, split->outer->relids),
											bayes_scans_in(level, split->inner->relids));
	rest = clauselist_selectivity(level->root, list_difference_ptr(extra->restrictlist, factors->clauses),
								  0, JOIN_INNER, extra->sjinfo);
	if (factors->clauses == NIL || rest <= 0)
		return false;
	factors->pairs = Min(1.0, split->joinrel->rows / split->outer->rows / split->inner->rows / rest);
	factors->matched = Min(1.0, factors->pairs * split->inner->rows);
	return true;
}

/*
 * Returns where to keep the join's paths once every hook has seen them, or NULL
 * if they will not be needed again.  *is_new is set on first sight of the join.
 */
BayesKeptPaths *
bayes_correct_join(BayesLevel *level, const BayesSplit *split, bool may_remake, bool *is_new)
{
	RelOptInfo *joinrel = split->joinrel;
	bool		reprices = may_remake && level->corrects_costs;
	BayesJoin  *join;
	BayesJoinFactors factors;

	*is_new = false;
	if (IS_DUMMY_REL(joinrel))
		return NULL;
	join = bayes_find_join(level, joinrel->relids);
	*is_new = !join;
	if (!join)
		join = size_join(level, split);
	if (!join->modelled)
		return NULL;

	if (joinrel->rows != join->planned)
	{
		bayes_resize(joinrel, join->planned);
		join->kept.stale = true;
	}
	if (reprices && bayes_may_reprice(level, split, &join->kept) && find_join_factors(level, split, &factors))
		bayes_reprice_split(level, split, &factors, &join->kept);
	correct_parameterized_paths(level, join, joinrel);
	return reprices ? &join->kept : NULL;
}
