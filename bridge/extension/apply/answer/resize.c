/*-------------------------------------------------------------------------
 *
 * resize.c
 *	  Corrects the row counts of a relation's paths in place.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "apply/answer/resize.h"

/* Partial paths have a worker's share of the rows. */
void
bayes_resize(RelOptInfo *rel, double rows)
{
	ListCell   *cell;

	foreach(cell, rel->pathlist)
	{
		Path	   *path = lfirst(cell);

		if (path->param_info)
			path->rows = path->param_info->ppi_rows = Min(path->rows, rows);
		else
			path->rows = rows;
	}
	foreach(cell, rel->partial_pathlist)
	{
		Path	   *path = lfirst(cell);
		double		leader = parallel_leader_participation ? Max(0, 1 - 0.3 * path->parallel_workers) : 0;

		path->rows = clamp_row_est(rows / Max(1, path->parallel_workers + leader));
	}
	rel->rows = rows;
}
