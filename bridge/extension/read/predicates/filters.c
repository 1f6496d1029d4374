/*-------------------------------------------------------------------------
 *
 * filters.c
 *	  A clause, as predicates joined by AND, OR and IS NOT TRUE.
 *
 * The planner has already pushed NOT down to the predicates.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/predicates/filters.h"
#include "read/predicates/predicates.h"
#include "read/predicates/respell.h"
#include "read/predicates/writer.h"

#define MAX_DEPTH 16

static BayesVerdict (*const kinds[]) (BayesWriter *writer, Node *clause) = {
#define BAYES_PREDICATE(write) write,
#include "read/predicates/predicatelist.h"
#undef BAYES_PREDICATE
};

static bool write_clause(BayesWriter *writer, Node *clause, int depth);

static bool
write_parts(BayesWriter *writer, BayesTest connective, List *parts, int depth)
{
	ListCell   *cell;

	if (depth == MAX_DEPTH || !bayes_write_connective(writer, connective, list_length(parts)))
		return false;
	foreach(cell, parts)
		if (!write_clause(writer, lfirst(cell), depth + 1))
			return false;
	return true;
}

/* Only the outermost clause is respelled, since that repeats its parts. */
static bool
write_respelled(BayesWriter *writer, Node *clause, int depth)
{
	BayesWriter inner = {writer->out, writer->level, true};
	Node	   *respelled = writer->is_respelled ? NULL : bayes_respell(clause);
	int			start = writer->out->len;

	if (respelled && write_clause(&inner, respelled, depth))
		return true;
	writer->out->len = start;
	return false;
}

static bool
write_clause(BayesWriter *writer, Node *clause, int depth)
{
	BooleanTest *truth = (BooleanTest *) clause;

	if (is_andclause(clause) || is_orclause(clause))
		return write_parts(writer, is_orclause(clause) ? TEST_OR : TEST_AND, ((BoolExpr *) clause)->args, depth);
	if (IsA(clause, BooleanTest) && truth->booltesttype == IS_NOT_TRUE && !bayes_column_of((Node *) truth->arg))
		return write_parts(writer, TEST_NOT, list_make1(truth->arg), depth);
	if (write_respelled(writer, clause, depth))
		return true;
	for (int i = 0; i < lengthof(kinds); i++)
	{
		BayesVerdict verdict = kinds[i] (writer, clause);

		if (verdict != PREDICATE_OTHER_KIND)
			return verdict == PREDICATE_WRITTEN;
	}
	return false;
}

/* Appends a scan's or a join's clause, or nothing if any part of it is of another kind. */
bool
bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter)
{
	BayesWriter writer = {out, level};
	int			start = out->len;

	if (!filter->pseudoconstant && write_clause(&writer, (Node *) filter->clause, 0))
		return true;
	out->len = start;
	return false;
}
