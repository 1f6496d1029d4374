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

#include "apply/upper/grouping.h"
#include "read/request/grouping.h"

void
bayes_correct_grouping(BayesLevel *level, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output)
{
	List	   *clauses;
	ListCell   *cell;
	double		rows;
	double		groups;

	if (level->groups < 1 || stage != bayes_grouping_stage(level->root, &clauses) || clauses == NIL ||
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
