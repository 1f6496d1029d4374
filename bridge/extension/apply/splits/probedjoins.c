/*-------------------------------------------------------------------------
 *
 * probedjoins.c
 *	  Prices a parameterized join for the keys that a nested loop really gives it.
 *
 * A parameterized path has one row count, for a mean row of the relations that
 * it takes values from.  The loop's outer side may have joined those to others
 * that leave only heavy keys.  But the rows of the two sides' join are known,
 * and each part of the path must make at least its share of them in one loop.
 * A part that makes fewer is copied, and given those rows and their cost.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"

#include "apply/splits/probedjoins.h"

static Path *raised(PlannerInfo *root, Path *path, RelOptInfo *outer, double rows);

#define copy_of(path, type) ((Path *) memcpy(palloc(sizeof(type)), path, sizeof(type)))

/* NULL also if "a" is. */
static RelOptInfo *
join_of(PlannerInfo *root, RelOptInfo *a, RelOptInfo *b)
{
	return a ? bayes_known_join(root, a, b) : NULL;
}

/* A part of a special join's inner side has no join with "outer" to go by.  It takes the gain of the join above it. */
static Path *
raised_input(PlannerInfo *root, Path *input, RelOptInfo *outer, double gain)
{
	RelOptInfo *both;

	if (!input->param_info)
		return input;
	both = join_of(root, outer, input->parent);
	return raised(root, input, outer, both ? both->rows / Max(outer->rows, 1) : gain * input->rows);
}

/* What a nested loop pays for the rows that its inputs have gained. */
static Cost
added_by_loop(JoinPath *before, Path *outer, Path *inner)
{
	Path	   *old_outer = before->outerjoinpath;
	Path	   *old_inner = before->innerjoinpath;
	Cost		looping = Max(0, before->path.total_cost - old_outer->total_cost - old_inner->startup_cost);
	double		runs = IsA(inner, MaterialPath) ? 1 : outer->rows;

	return (outer->rows - old_outer->rows) / Max(old_outer->rows, 1) * looping + runs * (inner->total_cost - old_inner->total_cost) +
		outer->rows * (inner->rows - old_inner->rows) * cpu_tuple_cost;
}

static Path *
raised_join(PlannerInfo *root, JoinPath *join, RelOptInfo *around, double rows)
{
	bool		is_loop = IsA(join, NestPath);
	RelOptInfo *driver = join->outerjoinpath->parent;
	bool		is_driven = is_loop && bms_overlap(PATH_REQ_OUTER(join->innerjoinpath), driver->relids);
	double		gain = rows / Max(join->path.rows, 1);
	Path	   *outer = raised_input(root, join->outerjoinpath, around, gain);
	Path	   *inner = raised_input(root, join->innerjoinpath, is_driven ? join_of(root, around, driver) : around,
									 gain * join->outerjoinpath->rows / Max(outer->rows, 1));
	Cost		cost = join->path.total_cost + outer->total_cost - join->outerjoinpath->total_cost;
	JoinPath   *copy;

	cost += is_loop ? added_by_loop(join, outer, inner) : inner->total_cost - join->innerjoinpath->total_cost;

	/* With parameters on both sides, the planner applies their selectivity twice, and pays for too few rows. */
	cost = Max(cost, join->path.startup_cost + rows * cpu_tuple_cost);
	if (cost == join->path.total_cost && rows == join->path.rows)
		return &join->path;
	copy = (JoinPath *) (is_loop ? copy_of(join, NestPath) : IsA(join, HashPath) ? copy_of(join, HashPath) : copy_of(join, MergePath));
	copy->outerjoinpath = outer;
	copy->innerjoinpath = inner;
	copy->path.rows = rows;
	copy->path.total_cost = cost;
	return &copy->path;
}

static Path *
raised_scan(Path *copy, double rows)
{
	copy->total_cost += (rows - copy->rows) * copy->total_cost / (copy->rows + DESCENT_ROWS);
	copy->rows = rows;
	return copy;
}

/* "copy" passes on the rows of *input. */
static Path *
raised_cache(PlannerInfo *root, Path *copy, Path **input, RelOptInfo *outer, double rows)
{
	Cost		before = (*input)->total_cost;

	*input = raised(root, *input, outer, rows);
	copy->rows = (*input)->rows;
	copy->total_cost += (*input)->total_cost - before;
	return copy;
}

/* The path with at least so many rows for each row of "outer", which is NULL if it is unknown. */
static Path *
raised(PlannerInfo *root, Path *path, RelOptInfo *outer, double rows)
{
	check_stack_depth();
	rows = Max(path->rows, clamp_row_est(rows));
	if (IsA(path, NestPath) || IsA(path, HashPath) || IsA(path, MergePath))
		return raised_join(root, (JoinPath *) path, outer, rows);
	if (rows == path->rows)
		return path;
	switch (nodeTag(path))
	{
		case T_IndexPath:
			return raised_scan(copy_of(path, IndexPath), rows);
		case T_BitmapHeapPath:
			return raised_scan(copy_of(path, BitmapHeapPath), rows);
		case T_AppendPath:
			return raised_scan(copy_of(path, AppendPath), rows);
		case T_MaterialPath:
			path = copy_of(path, MaterialPath);
			return raised_cache(root, path, &((MaterialPath *) path)->subpath, outer, rows);
		case T_MemoizePath:
			path = copy_of(path, MemoizePath);
			return raised_cache(root, path, &((MemoizePath *) path)->subpath, outer, rows);
		default:
			return path;
	}
}

/* "path" is one of the inner side's.  Returns that itself unless it is a join that the outer side alone can probe. */
Path *
bayes_reprice_probed_join(PlannerInfo *root, const BayesSplit *split, Path *path)
{
	if (!IS_JOIN_REL(split->inner) || !path->param_info || !bms_is_subset(PATH_REQ_OUTER(path), split->outer->relids))
		return path;
	return raised(root, path, split->outer, split->joinrel->rows / Max(split->outer->rows, 1));
}
