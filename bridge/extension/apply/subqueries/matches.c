/*-------------------------------------------------------------------------
 *
 * matches.c
 *	  Puts in the answers for joins to sub-queries, and for LATERAL.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

#include "apply/answer/filters.h"
#include "apply/answer/resize.h"
#include "apply/subqueries/matches.h"
#include "read/request/specialjoins.h"
#include "read/subqueries/below.h"

static void
add_special_join(BayesLevel *level, BayesMatch *match)
{
	BayesSpecialJoin *join = &match->join;

	join->outer = match->outer;
	join->inner_rows = match->inner_rows;
	join->sources = match->sources;
	join->matched = match->matched;
	join->fan_out = match->fan_out;
	level->special_joins = lappend(level->special_joins, join);
}

/* A semi-join's equality is in an equivalence class, so any relation in that may be its outer side. */
static void
add_semi_join(BayesLevel *level, BayesMatch *match)
{
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		if (special->jointype != JOIN_SEMI || bms_is_member(match->outer->relid, special->syn_righthand) ||
			!bms_is_member(match->inner->relid, special->min_righthand))
			continue;
		match->join.special = special;
		add_special_join(level, match);
		return;
	}
}

/* Its rows are those for one outer row.  The fraction that rounding loses stays in the match. */
static void
resize_lateral(BayesMatch *match)
{
	RelOptInfo *rel = match->inner;
	ListCell   *cell;

	match->fan_out *= rel->rows / Max(rel->tuples, rel->rows);
	rel->rows = clamp_row_est(match->fan_out);
	foreach(cell, rel->pathlist)
	{
		Path	   *path = lfirst(cell);

		path->rows = rel->rows;
		if (path->param_info)
			path->param_info->ppi_rows = rel->rows;
	}
}

/* Stock takes a sub-query's column to have 200 values.  The copy keeps it from taking the key for a grouping column. */
static double
distinct_keys(BayesMatch *match, int side)
{
	RelOptInfo *rel = side == 0 ? match->outer : match->inner;

	return estimate_num_groups(match->roots[side], list_make1(copyObject(match->keys[side])), rel->rows, NULL, NULL);
}

/* For keys that the model has in no one group: each value of the side with fewer is taken to be on the other. */
static void
apply_distinct_keys(BayesLevel *level, BayesMatch *match)
{
	double		pairs = 1 / Max(distinct_keys(match, 0), distinct_keys(match, 1));
	RestrictInfo *clause = linitial(match->sources);

	if (match->use == MATCH_JOIN)
		bayes_set_equality_selectivity(level->root, linitial(match->sources), match->outer, match->inner, pairs);
	else if (match->join.special->jointype != JOIN_ANTI)
		clause->norm_selec = clause->outer_selec = pairs;
}

/* Stock takes a UNION to remove no rows, and a column of a UNION ALL to have 200 values. */
static void
resize_inner(PlannerInfo *root, BayesMatch *match)
{
	RelOptInfo *rel = match->inner;
	PlannerInfo *below = bayes_root_below(root, rel);
	double		most = rel->rows;
	int			input;

	if (!below || rel->baserestrictinfo || below->parse->limitCount || below->parse->havingQual)
		return;

	/* The sidecar knows of no LIMIT further down. */
	if (bms_get_singleton_member(below->all_baserels, &input))
		most = below->simple_rel_array[input]->rows;
	rel->tuples = clamp_row_est(Min(match->inner_rows, most));
	bayes_resize(rel, rel->tuples);
}

/* The parts of a composite key share its selectivity evenly, since an index may use only some. */
static void
apply_join(BayesLevel *level, BayesMatch *match)
{
	double		each = pow(Min(1.0, match->fan_out / Max(1.0, match->inner_rows)), 1.0 / list_length(match->sources));
	ListCell   *cell;

	if (match->counts_inner)
		resize_inner(level->root, match);
	foreach(cell, match->sources)
	{
		if (match->use == MATCH_JOIN)
			bayes_set_equality_selectivity(level->root, lfirst(cell), match->outer, match->inner, each);
		else
			lfirst_node(RestrictInfo, cell)->norm_selec = each;
	}
	if (match->use == MATCH_JOIN)
		add_semi_join(level, match);
	else
		add_special_join(level, match);
}

/* The arms of a flattened UNION ALL may have been resized.  A nested one comes later in the range table. */
static void
add_up_arms(PlannerInfo *root)
{
	for (int relid = root->simple_rel_array_size - 1; root->append_rel_list && relid > 0; relid--)
	{
		List	   *arms = bayes_arms_of(root, root->simple_rel_array[relid]);
		double		rows = 0;
		ListCell   *cell;

		foreach(cell, arms)
			rows += root->simple_rel_array[lfirst_node(AppendRelInfo, cell)->child_relid]->rows;
		if (arms)
		{
			root->simple_rel_array[relid]->rows = rows;
			root->simple_rel_array[relid]->tuples = Max(root->simple_rel_array[relid]->tuples, rows);
		}
	}
}

static bool
is_part_of(const BayesMatch *match, const BayesMatch *composite)
{
	return composite && composite->outer == match->outer && composite->inner == match->inner &&
		list_member_ptr(composite->sources, linitial(match->sources));
}

/* Also for a level with no answer of its own, once the model has sized those below it. */
void
bayes_apply_matches(BayesLevel *level)
{
	BayesMatch *composite = NULL;
	ListCell   *cell;

	add_up_arms(level->root);
	foreach(cell, level->matches)
	{
		BayesMatch *match = lfirst(cell);
		bool		is_answered = level->answered && match->matched >= 0;

		if (match->use == MATCH_LATERAL && is_answered)
			resize_lateral(match);
		if (match->use == MATCH_LATERAL || match->use == MATCH_SUBPLAN || is_part_of(match, composite))
			continue;
		if (is_answered)
			apply_join(level, match);
		else if (list_length(match->sources) == 1)
			apply_distinct_keys(level, match);
		if (is_answered && list_length(match->sources) > 1)
			composite = match;
	}
}
