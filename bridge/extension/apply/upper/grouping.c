/*-------------------------------------------------------------------------
 *
 * grouping.c
 *	  The number of groups of GROUP BY or DISTINCT.
 *
 * The paths were chosen for about this number: see groupcolumns.c.  Here they
 * get it exactly, now that the rows of their input are known.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"

#include "apply/upper/grouping.h"
#include "read/upper/grouping.h"

/* What the model could not judge removes rows at random, and a group goes with its last row. */
double
bayes_groups_among(double groups, double modelled_rows, double rows)
{
	return rows < 0.9 * modelled_rows ? groups * (1 - pow(1 - rows / modelled_rows, modelled_rows / groups)) : groups;
}

static double
having_selectivity(BayesLevel *level)
{
	List	   *clauses = (List *) level->root->parse->havingQual;

	if (level->having_share >= 0)
		clauses = list_difference_ptr(clauses, level->having);
	return (level->having_share >= 0 ? level->having_share : 1) *
		clauselist_selectivity(level->root, clauses, 0, JOIN_INNER, NULL);
}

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

	rows = input->cheapest_total_path->rows;
	groups = clamp_row_est(Min(bayes_groups_among(level->groups, level->grouped_rows, rows), rows));
	rows = groups * having_selectivity(level);
	foreach(cell, output->pathlist)
	{
		Path	   *path = lfirst(cell);

		if (IsA(path, AggPath))
			((AggPath *) path)->numGroups = groups;
		if (IsA(path, AggPath) || IsA(path, GroupPath) || IsA(path, UpperUniquePath))
			path->rows = clamp_row_est(rows);
	}
}
