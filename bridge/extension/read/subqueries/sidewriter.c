/*-------------------------------------------------------------------------
 *
 * sidewriter.c
 *	  Writes a side, and notes the levels that the request must carry for it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"

#include "read/operands/operands.h"
#include "read/subqueries/sidewriter.h"

#define MAX_SUBQUERIES 48

/* Stock's selectivity for the filters that the model does not account for, on the side's scan and those joined to it. */
static double
kept_share(const BayesSide *side)
{
	BayesLevel *level = side->level;
	double		kept = 1;

	for (int i = 0; i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];
		List	   *unjudged = level->answered ? list_difference_ptr(scan->filters, scan->judged) : NIL;
		List	   *rest = list_concat(list_difference_ptr(scan->rel->baserestrictinfo, scan->filters), unjudged);

		if (scan == side->scan || (side->scan->linked & (1U << i)))
			kept *= clauselist_selectivity(level->root, list_delete_ptr(rest, side->correlation), 0, JOIN_INNER, NULL);
	}
	return kept;
}

/* More than BAYES_MAX_ARMS if a level below has no description. */
static int
count_tables(BayesLevel *level, const BayesSide *side)
{
	int			count = 0;
	ListCell   *cell;

	if (side->arms == NIL)
		return side->level == level || side->level->description ? 1 : BAYES_MAX_ARMS + 1;
	foreach(cell, side->arms)
		count += count_tables(level, lfirst(cell));
	return count;
}

static bool
write_arms(StringInfo out, BayesLevel *level, const BayesSide *side)
{
	ListCell   *cell;

	pq_sendbyte(out, side->operation);
	pq_sendfloat8(out, side->limit);
	pq_sendbyte(out, list_length(side->arms));
	foreach(cell, side->arms)
		if (!bayes_write_side(out, level, lfirst(cell)))
			return false;
	return true;
}

/* Adds the side's level to those that the request carries, unless it is the one that asks. */
bool
bayes_write_side(StringInfo out, BayesLevel *level, const BayesSide *side)
{
	int			place = BAYES_OWN_LEVEL;
	ListCell   *cell;

	if (count_tables(level, side) > Min(BAYES_MAX_ARMS, MAX_SUBQUERIES - list_length(level->subqueries)))
		return false;
	if (side->arms)
		return write_arms(out, level, side);
	if (side->level != level)
		level->subqueries = list_append_unique_ptr(level->subqueries, side->level);
	foreach(cell, level->subqueries)
		if (lfirst(cell) == side->level)
			place = foreach_current_index(cell);
	pq_sendbyte(out, place);
	pq_sendfloat8(out, side->limit);
	pq_sendfloat8(out, side->level == level ? 1 : kept_share(side));
	pq_sendbyte(out, side->is_shifted);
	pq_sendbyte(out, list_length(side->operands));
	foreach(cell, side->operands)
		if (!bayes_write_operand(out, side->level, lfirst(cell)))
			return false;
	return true;
}
