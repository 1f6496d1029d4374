/*-------------------------------------------------------------------------
 *
 * pairs.c
 *	  What an equality between two scans is taken to select, before any join is made.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/paths.h"

#include "apply/answer/selectivity.h"
#include "apply/joins/mergeranges.h"
#include "apply/joins/pairs.h"
#include "state/compat.h"

static void
set_pair(BayesLevel *level, RelOptInfo *outer, RelOptInfo *inner)
{
	List	   *clauses = implied_equalities(level->root, bms_union(outer->relids, inner->relids), outer->relids, inner);
	List	   *rest = clauses;
	double		pairs;
	ListCell   *cell;

	foreach(cell, clauses)
		bayes_cache_merge_range(level, lfirst(cell));
	if (list_length(clauses) == 1 && bayes_join_selectivity(level, outer->relids, inner->relids, &rest, &pairs))
	{
		RestrictInfo *clause = linitial(clauses);

		/* A semi-join reads the second as its share of matches; an inner join gets the first again. */
		clause->norm_selec = Min(pairs, 1.0);
		if (level->root->join_info_list == NIL)
			clause->outer_selec = clause->norm_selec;
	}
}

/* Starts every equality at the model's selectivity for its two scans.  That also spares stock's comparing of their commonest values. */
void
bayes_set_pair_selectivities(BayesLevel *level)
{
	for (int i = 0; i < level->nlinks; i++)
	{
		ScanSet		scans = level->links[i].scans;

		for (int a = 0; a < level->nscans; a++)
			for (int b = 0; b < level->nscans; b++)
				if (a != b && (scans & (1U << a)) && (scans & (1U << b)))
					set_pair(level, level->scans[a].rel, level->scans[b].rel);
	}
}
