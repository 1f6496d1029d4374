/*-------------------------------------------------------------------------
 *
 * grouping.c
 *	  The number of groups of GROUP BY or DISTINCT.
 *
 * The planner's functions for making these paths are static, so the paths are
 * corrected in place.  That sizes the hash table and everything above; it does
 * not choose again between hashing and sorting.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"

#include "pg_bayes.h"

#define MAX_GROUPING_COLUMNS 32

/* Which stage the level's question is about: DISTINCT only counts scanned rows when nothing is aggregated first. */
static UpperRelationKind
grouping_stage(PlannerInfo *root, List **clauses)
{
	Query	   *parse = root->parse;

	*clauses = parse->groupingSets || parse->hasTargetSRFs ? NIL : parse->groupClause;
	if (parse->groupClause || parse->groupingSets || parse->hasAggs || root->hasHavingQual || parse->hasTargetSRFs)
		return UPPERREL_GROUP_AGG;
	*clauses = parse->distinctClause;
	return UPPERREL_DISTINCT;
}

/* Returns false, having written an empty list, unless the model may know every grouping column. */
bool
bayes_write_grouping(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	List	   *clauses;
	ListCell   *cell;

	grouping_stage(level->root, &clauses);
	foreach(cell, clauses)
	{
		BayesOperand operand;

		if (foreach_current_index(cell) == MAX_GROUPING_COLUMNS ||
			!bayes_operand_of(level, get_sortgroupclause_expr(lfirst(cell), level->root->processed_tlist), &operand) ||
			!bayes_write_operand(out, level, &operand))
		{
			out->len = count_at + 1;
			return false;
		}
	}
	out->data[count_at] = (char) list_length(clauses);
	return clauses != NIL;
}

void
bayes_correct_grouping(BayesLevel *level, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output)
{
	List	   *clauses;
	ListCell   *cell;
	double		rows;
	double		groups;

	if (level->groups < 1 || stage != grouping_stage(level->root, &clauses) || clauses == NIL ||
		output->reloptkind != RELOPT_UPPER_REL || !input->cheapest_total_path)
		return;

	/* What the model could not judge removes rows at random, and a group goes with its last row. */
	rows = input->cheapest_total_path->rows;
	groups = level->groups;
	if (rows < 0.9 * level->grouped_rows)
		groups *= 1 - pow(1 - rows / level->grouped_rows, level->grouped_rows / groups);
	groups = clamp_row_est(Min(groups, rows));

	rows = groups * clauselist_selectivity(level->root, (List *) level->root->parse->havingQual, 0, JOIN_INNER, NULL);
	foreach(cell, output->pathlist)
	{
		Path	   *path = lfirst(cell);

		if (IsA(path, AggPath))
			((AggPath *) path)->numGroups = groups;
		if (IsA(path, AggPath) || IsA(path, GroupPath) || IsA(path, UpperUniquePath))
			path->rows = clamp_row_est(rows);
	}
}
