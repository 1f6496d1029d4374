/*-------------------------------------------------------------------------
 *
 * filters.c
 *	  A scan's clause, as predicates joined by AND and OR.
 *
 * The planner has already pushed NOT down to the predicates.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/predicates/filters.h"
#include "read/predicates/predicates.h"
#include "read/predicates/writer.h"

#define MAX_DEPTH 16

static BayesVerdict (*const kinds[]) (BayesWriter *writer, Node *clause) = {
#define BAYES_PREDICATE(write) write,
#include "read/predicates/predicatelist.h"
#undef BAYES_PREDICATE
};

static bool
write_clause(BayesWriter *writer, Node *clause, int depth)
{
	if (is_andclause(clause) || is_orclause(clause))
	{
		List	   *parts = ((BoolExpr *) clause)->args;
		ListCell   *cell;

		if (depth == MAX_DEPTH || !bayes_write_connective(writer, is_orclause(clause), list_length(parts)))
			return false;
		foreach(cell, parts)
			if (!write_clause(writer, lfirst(cell), depth + 1))
				return false;
		return true;
	}
	for (int i = 0; i < lengthof(kinds); i++)
	{
		BayesVerdict verdict = kinds[i] (writer, clause);

		if (verdict != PREDICATE_OTHER_KIND)
			return verdict == PREDICATE_WRITTEN;
	}
	return false;
}

/* Appends a scan's clause, or nothing if any part of it is of another kind. */
bool
bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter)
{
	BayesWriter writer = {out, level};
	int			start = out->len;

	if (!filter->pseudoconstant && bms_membership(filter->clause_relids) == BMS_SINGLETON &&
		write_clause(&writer, (Node *) filter->clause, 0))
		return true;
	out->len = start;
	return false;
}
