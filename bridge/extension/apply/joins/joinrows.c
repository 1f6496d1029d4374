/*-------------------------------------------------------------------------
 *
 * joinrows.c
 *	  What is remembered of each join.
 *
 * Joins are known by relids rather than by RelOptInfo, because the genetic
 * optimizer frees them and builds them again.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "apply/joins/joinrows.h"

/* NULL for a join not seen before. */
BayesJoin *
bayes_find_join(BayesLevel *level, Relids relids)
{
	if (!level->join_rows)
	{
		HASHCTL		options = {
			.keysize = sizeof(Relids),
			.entrysize = sizeof(BayesJoin),
			.hash = bitmap_hash,
			.match = bitmap_match,
			.hcxt = GetMemoryChunkContext(level),
		};

		level->join_rows = hash_create("pg_bayes joins", 64, &options,
									   HASH_ELEM | HASH_FUNCTION | HASH_COMPARE | HASH_CONTEXT);
	}
	return hash_search(level->join_rows, &relids, HASH_FIND, NULL);
}

/* Call only after bayes_find_join has found none. */
BayesJoin *
bayes_add_join(BayesLevel *level, RelOptInfo *joinrel)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(level));
	Relids		relids = bms_copy(joinrel->relids);
	BayesJoin  *join = hash_search(level->join_rows, &relids, HASH_ENTER, NULL);

	MemoryContextSwitchTo(caller);
	*join = (BayesJoin) {.relids = relids};
	return join;
}

/* The rows of a LATERAL sub-query for one outer row, which may be far below 1; or else its rows as they stand. */
static double
lateral_rows(BayesLevel *level, RelOptInfo *rel)
{
	ListCell   *cell;

	foreach(cell, level->answered ? level->matches : NIL)
	{
		BayesMatch *match = lfirst(cell);

		if (match->use == MATCH_LATERAL && match->inner == rel && match->matched >= 0)
			return match->fan_out;
	}
	return rel->rows;
}

/* Rounding a small input would scale every join above it. */
double
bayes_exact_rows(BayesLevel *level, RelOptInfo *rel)
{
	BayesScan  *scan = IS_SIMPLE_REL(rel) ? bayes_find_scan(level, rel->relid) : NULL;
	BayesJoin  *join = IS_JOIN_REL(rel) ? bayes_find_join(level, rel->relids) : NULL;

	return scan && level->answered ? scan->rows : join && join->modelled ? join->rows : lateral_rows(level, rel);
}
