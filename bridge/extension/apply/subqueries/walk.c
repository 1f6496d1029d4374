/*-------------------------------------------------------------------------
 *
 * walk.c
 *	  The rows of a recursive CTE, and of the work table that each of its rounds reads.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "apply/answer/filters.h"
#include "apply/answer/resize.h"
#include "apply/subqueries/walk.h"

#define walk_rows(level) ((level)->walk.start_rows * (level)->walk.rows)

/* Call once the scans are sized. */
void
bayes_apply_walk(BayesLevel *level)
{
	BayesWalk  *walk = &level->walk;
	RelOptInfo *rel = walk->work_table;
	double		kept;

	if (!rel || walk->rows < 1)
		return;
	kept = rel->rows / Max(rel->tuples, rel->rows);
	rel->tuples = clamp_row_est(walk_rows(level) / walk->rounds);
	bayes_resize(rel, clamp_row_est(rel->tuples * kept));

	/* Every row but those of the start is found by one before it. */
	bayes_set_equality_selectivity(level->root, walk->eclass, rel, walk->scan->rel,
								   Max(1 - 1 / walk->rows, 1 / rel->tuples) / kept / walk->scan->rel->rows);
}

/* "output" is the final relation of the CTE's own level, whose recursive term is the level planned last. */
void
bayes_correct_recursion(BayesStatement *statement, PlannerInfo *root, RelOptInfo *output)
{
	BayesLevel *term = statement->levels ? llast(statement->levels) : NULL;
	ListCell   *cell;

	if (!term || !term->answered || term->root->parent_root != root || term->walk.rows < 1)
		return;
	foreach(cell, output->pathlist)
	{
		Path	   *path = lfirst(cell);

		for (; IsA(path, ProjectionPath); path = ((ProjectionPath *) path)->subpath)
			path->rows = clamp_row_est(walk_rows(term));
		if (IsA(path, RecursiveUnionPath))
			path->rows = clamp_row_est(walk_rows(term));
	}
}
