/*-------------------------------------------------------------------------
 *
 * bounds.c
 *	  The least that joining two relations can cost, and whether that could win.
 *
 * A join costs at least as much as the inputs that it reads whole.  But the planner
 * keeps more than a join's cheapest path: also those that are sorted, quick to
 * start, partial or parameterized.  A pair that could give one of these may win too.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "apply/search/bounds.h"
#include "state/compat.h"

/* The planner takes costs that are this close to be equal. */
#define FUZZ 1.01

/* A list of paths is in order of cost. */
static Cost
cheapest_of(List *paths)
{
	ListCell   *cell;

	foreach(cell, paths)
	{
		Path	   *path = lfirst(cell);

		if (!path->param_info && !is_disabled(path))
			return path->total_cost;
	}
	return INFINITY;
}

static bool
may_be_made_unique(PlannerInfo *root, RelOptInfo *rel)
{
	ListCell   *cell;

	foreach(cell, root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		if (special->jointype == JOIN_SEMI && bms_equal(special->syn_righthand, rel->relids))
			return true;
	}
	return false;
}

/* A merge join may read only a part of a table's index.  It pays for all of a join, unless the split keeps stock's prices. */
static bool
is_read_whole(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *other)
{
	ListCell   *cell;

	foreach(cell, IS_SIMPLE_REL(rel) || may_be_made_unique(root, other) ? rel->pathlist : NIL)
		if (((Path *) lfirst(cell))->pathkeys != NIL && !((Path *) lfirst(cell))->param_info)
			return false;
	return true;
}

/* INFINITY if the outer relation cannot probe the inner one by itself. */
static Cost
probe_cost(BayesPair *pair, RelOptInfo *outer, RelOptInfo *inner)
{
	Cost		cost = INFINITY;
	ListCell   *cell;

	foreach(cell, inner->cheapest_parameterized_paths)
	{
		Path	   *path = lfirst(cell);

		if (!bms_overlap(PATH_REQ_OUTER(path), outer->relids))
			continue;
		if (bms_is_subset(PATH_REQ_OUTER(path), outer->relids))
			cost = Min(cost, path->total_cost);
		else
			pair->takes_parameters = true;
	}
	return cost;
}

static void
add_direction(PlannerInfo *root, BayesPair *pair, RelOptInfo *outer, RelOptInfo *inner)
{
	Cost		outer_cost = outer->cheapest_total_path->total_cost;
	Cost		inner_cost = inner->cheapest_total_path->total_cost;
	Cost		probe = probe_cost(pair, outer, inner);
	bool		reads_outer = is_read_whole(root, outer, inner);
	bool		reads_inner = isinf(probe) && is_read_whole(root, inner, outer);
	Cost		likely = outer_cost + outer->rows * cpu_tuple_cost + Min(inner_cost, Max(outer->rows, 1) * probe);
	Cost		least = (reads_outer ? outer_cost : 0) + (reads_inner ? inner_cost : 0);

	pair->likely_cost = Min(pair->likely_cost, likely);
	pair->least_cost = Min(pair->least_cost, least);
	if (outer->partial_pathlist == NIL)
		return;
	least = (reads_outer ? cheapest_of(outer->partial_pathlist) : 0) +
		(reads_inner ? Min(inner_cost, cheapest_of(inner->partial_pathlist)) : 0);
	pair->least_partial_cost = Min(pair->least_partial_cost, least);
}

void
bayes_bound_pair(PlannerInfo *root, BayesPair *pair)
{
	pair->likely_cost = pair->least_cost = pair->least_partial_cost = INFINITY;
	pair->takes_parameters = pair->left->lateral_relids || pair->right->lateral_relids;
	add_direction(root, pair, pair->left, pair->right);
	add_direction(root, pair, pair->right, pair->left);
}

/* The planner keeps parameterized paths for a join that lies on the inner side of a special join. */
static bool
may_be_probed(PlannerInfo *root, RelOptInfo *joinrel)
{
	ListCell   *cell;

	foreach(cell, root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);
		bool		has_left = bms_overlap(joinrel->relids, special->min_lefthand);
		bool		has_right = bms_overlap(joinrel->relids, special->min_righthand);

		if (has_left != has_right && (has_right || special->jointype == JOIN_FULL))
			return true;
	}
	return false;
}

/* Could the statement's first rows come from this input before it has been read whole? */
static bool
may_stream(PlannerInfo *root, RelOptInfo *input)
{
	ListCell   *cell;

	if (root->query_pathkeys == NIL)
		return true;
	foreach(cell, input->pathlist)
	{
		List	   *order = ((Path *) lfirst(cell))->pathkeys;

		if (order != NIL && linitial(order) == linitial(root->query_pathkeys))
			return true;
	}
	return false;
}

/* No path in any order is of use if it costs more than this. */
static Cost
sorted_cost(PlannerInfo *root, RelOptInfo *joinrel)
{
	Path		sort;

	price_sort(&sort, root, cheapest_of(joinrel->pathlist), joinrel->rows, joinrel->reltarget->width);
	return is_disabled(&sort) ? INFINITY : sort.total_cost;
}

/* "joinrel" has the paths of other pairs. */
bool
bayes_may_improve(PlannerInfo *root, const BayesPair *pair, RelOptInfo *joinrel)
{
	/* A foreign server, or a join of partitions, does not go by the inputs' costs. */
	if (joinrel->fdwroutine || joinrel->part_scheme)
		return true;
	if (pair->takes_parameters || may_be_probed(root, joinrel))
		return true;
	if (joinrel->consider_startup && (may_stream(root, pair->left) || may_stream(root, pair->right)))
		return true;
	if (joinrel->consider_parallel && pair->least_partial_cost * FUZZ < cheapest_of(joinrel->partial_pathlist))
		return true;
	return pair->least_cost * FUZZ < sorted_cost(root, joinrel);
}
