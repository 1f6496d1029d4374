/*-------------------------------------------------------------------------
 *
 * matches.c
 *	  Puts in the answers for joins to sub-queries, and for LATERAL.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

#include "apply/answer/filters.h"
#include "apply/subqueries/matches.h"
#include "read/request/specialjoins.h"

static void
add_special_join(BayesLevel *level, BayesMatch *match)
{
	BayesSpecialJoin *join = &match->join;

	join->outer = match->outer;
	join->inner_rows = match->inner_rows;
	join->sources = list_make1(match->source);
	join->matched = match->matched;
	join->fan_out = match->fan_out;
	level->special_joins = lappend(level->special_joins, join);
}

/* A semi-join's equality is in an equivalence class. */
static void
add_semi_join(BayesLevel *level, BayesMatch *match)
{
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		if (special->jointype != JOIN_SEMI || !bms_is_member(match->outer->relid, special->min_lefthand) ||
			!bms_is_member(match->inner->relid, special->min_righthand) || bayes_find_special_join(level, special, false))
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
	RestrictInfo *clause = match->source;

	if (match->use == MATCH_JOIN)
		bayes_set_equality_selectivity(level->root, match->source, match->outer, match->inner, pairs);
	else if (match->join.special->jointype != JOIN_ANTI)
		clause->norm_selec = clause->outer_selec = pairs;
}

/* Also for a level with no answer of its own, once the model has sized those below it. */
void
bayes_apply_matches(BayesLevel *level)
{
	ListCell   *cell;

	foreach(cell, level->matches)
	{
		BayesMatch *match = lfirst(cell);
		double		pairs;

		if (!level->answered || match->matched < 0)
		{
			if (match->use == MATCH_JOIN || match->use == MATCH_OUTER_JOIN)
				apply_distinct_keys(level, match);
			continue;
		}
		pairs = Min(1.0, match->fan_out / Max(1.0, match->inner_rows));
		switch (match->use)
		{
			case MATCH_JOIN:
				bayes_set_equality_selectivity(level->root, match->source, match->outer, match->inner, pairs);
				add_semi_join(level, match);
				break;
			case MATCH_OUTER_JOIN:
				((RestrictInfo *) match->source)->norm_selec = pairs;
				add_special_join(level, match);
				break;
			case MATCH_LATERAL:
				resize_lateral(match);
				break;
			case MATCH_SUBPLAN:
				break;
		}
	}
}
