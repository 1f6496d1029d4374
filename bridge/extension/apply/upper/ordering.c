/*-------------------------------------------------------------------------
 *
 * ordering.c
 *	  ORDER BY ... LIMIT, where a plan reads an index in order and stops early.
 *
 * Stock takes the wanted rows to be spread evenly along that order.  The model
 * says how far along they really lie, and the distance becomes start-up cost.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "apply/upper/ordering.h"
#include "read/upper/ordering.h"

/* "rel" holds the level's result rows.  Those of a level with groups come only from an upper relation. */
void
bayes_correct_ordered_paths(BayesLevel *level, RelOptInfo *rel)
{
	PlannerInfo *root = level->root;
	double		limit = IS_UPPER_REL(rel) ? bayes_limit_rows(root) : root->limit_tuples;
	ListCell   *cell;

	if (level->tuple_fraction <= 0 || limit < 1 || root->sort_pathkeys == NIL)
		return;
	foreach(cell, rel->pathlist)
	{
		Path	   *path = lfirst(cell);
		double		further = level->tuple_fraction - limit / Max(path->rows, 1.0);

		if (further > 0 && path->pathkeys != NIL && linitial(path->pathkeys) == linitial(root->sort_pathkeys) &&
			!IsA(path, SortPath))
			path->startup_cost += further * (path->total_cost - path->startup_cost);
	}
}
