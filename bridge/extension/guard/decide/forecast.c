/*-------------------------------------------------------------------------
 *
 * forecast.c
 *	  Prices stock's plan under the model's row counts.
 *
 * The planner cannot price a given plan again, so each path's own cost is scaled
 * by how far its rows grow.  That is rough, but it only has to tell a plan that
 * takes about as long as the model's from one that takes a hundred times longer.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"

#include "guard/decide/forecast.h"

typedef struct Forecast
{
	Cost		cost;
	double		growth;			/* the model's rows over stock's */
} Forecast;

static Forecast forecast_path(PlannerInfo *model, Path *path);

static double
growth_of(PlannerInfo *model, RelOptInfo *rel, double otherwise)
{
	RelOptInfo *same = NULL;

	if (IS_SIMPLE_REL(rel) && rel->relid < model->simple_rel_array_size)
		same = model->simple_rel_array[rel->relid];
	else if (IS_JOIN_REL(rel))
		same = find_join_rel(model, rel->relids);
	return same && rel->rows > 0 ? same->rows / rel->rows : otherwise;
}

static Path *
only_input(Path *path)
{
#define INPUT_OF(type) case T_##type: return ((type *) path)->subpath
	switch (nodeTag(path))
	{
			INPUT_OF(AggPath);
			INPUT_OF(GatherMergePath);
			INPUT_OF(GatherPath);
			INPUT_OF(GroupingSetsPath);
			INPUT_OF(GroupPath);
			INPUT_OF(LimitPath);
			INPUT_OF(LockRowsPath);
			INPUT_OF(MaterialPath);
			INPUT_OF(MemoizePath);
			INPUT_OF(ModifyTablePath);
			INPUT_OF(ProjectionPath);
			INPUT_OF(ProjectSetPath);
			INPUT_OF(SortPath);
			INPUT_OF(UniquePath);
			INPUT_OF(UpperUniquePath);
			INPUT_OF(WindowAggPath);
		case T_IncrementalSortPath:
			return ((SortPath *) path)->subpath;
		default:
			return NULL;
	}
}

static Forecast
forecast_join(PlannerInfo *model, JoinPath *join)
{
	Path	   *outer_path = join->outerjoinpath;
	Path	   *inner_path = join->innerjoinpath;
	Forecast	outer = forecast_path(model, outer_path);
	Forecast	inner = forecast_path(model, inner_path);
	double		growth = growth_of(model, join->path.parent, outer.growth * inner.growth);
	Cost		own = join->path.total_cost - outer_path->total_cost - inner_path->total_cost;
	Cost		each_loop;

	/* A merge join that expects to stop early costs less than its inputs, which hides its own cost. */
	own = Max(own, join->path.rows * cpu_tuple_cost);
	if (!IsA(join, NestPath))
		return (Forecast) {outer.cost + inner.cost + own * Max(growth, Max(outer.growth, inner.growth)), growth};
	if (bms_overlap(PATH_REQ_OUTER(inner_path), outer_path->parent->relids))
		return (Forecast) {outer.cost + (own + inner_path->total_cost) * Max(growth, outer.growth), growth};
	each_loop = inner_path->rows * inner.growth * cpu_tuple_cost + (IsA(inner_path, MaterialPath) ? 0 : inner.cost);
	return (Forecast) {outer.cost + inner.cost + outer_path->rows * outer.growth * each_loop, growth};
}

static Forecast
forecast_path(PlannerInfo *model, Path *path)
{
	Path	   *input = only_input(path);
	Forecast	below;

	if (stack_is_too_deep())
		return (Forecast) {path->total_cost, 1};
	if (IsA(path, NestPath) || IsA(path, HashPath) || IsA(path, MergePath))
		return forecast_join(model, (JoinPath *) path);
	if (!input)
	{
		double		growth = growth_of(model, path->parent, 1);

		return (Forecast) {path->total_cost * (path->pathtype == T_SeqScan ? 1 : Max(1, growth)), growth};
	}
	below = forecast_path(model, input);

	/* A LIMIT reads more of an input that has fewer rows. */
	if (path->total_cost < input->total_cost)
		below.cost *= Min(1, path->total_cost / input->total_cost / Min(1, below.growth));
	else
		below.cost += (path->total_cost - input->total_cost) * below.growth;
	return below;
}

static Path *
chosen_path(PlannerInfo *root)
{
	List	   *finals = root->upper_rels[UPPERREL_FINAL];
	RelOptInfo *final = finals ? linitial(finals) : NULL;

	return final && final->cheapest_total_path ? get_cheapest_fractional_path(final, root->tuple_fraction) : NULL;
}

/* Of two plannings of one statement: the cost of stock's plan over that of the model's. */
double
bayes_cost_ratio(const BayesStatement *stock, const BayesStatement *model)
{
	Cost		stock_cost = 1;
	Cost		model_cost = 1;
	ListCell   *stock_cell;
	ListCell   *model_cell;

	forboth(stock_cell, stock->levels, model_cell, model->levels)
	{
		PlannerInfo *model_root = ((BayesLevel *) lfirst(model_cell))->root;
		Path	   *stock_path = chosen_path(((BayesLevel *) lfirst(stock_cell))->root);
		Path	   *model_path = chosen_path(model_root);

		if (!stock_path || !model_path)
			continue;
		stock_cost += forecast_path(model_root, stock_path).cost;
		model_cost += model_path->total_cost;
	}
	return stock_cost / model_cost;
}
