/*-------------------------------------------------------------------------
 *
 * specialjoins.c
 *	  Describes outer, semi and anti joins, which ask whether a row has a match.
 *
 * For each, the sidecar is asked about the two scans that its equalities connect.
 * A full join is asked about twice, once from each side.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/request/specialjoins.h"
#include "wire/fields.h"

bool
bayes_was_sent(BayesSpecialJoin *join, RestrictInfo *clause)
{
#if PG_VERSION_NUM >= 160000
	ListCell   *cell;

	/* An outer join's clause has a clone for each order that the joins may take. */
	foreach(cell, join->sources)
		if (IsA(lfirst(cell), RestrictInfo) && lfirst_node(RestrictInfo, cell)->rinfo_serial == clause->rinfo_serial)
			return true;
#endif
	return list_member_ptr(join->sources, clause) || list_member_ptr(join->sources, clause->parent_ec);
}

/* Adds "a = b" if it connects the two sides, and through the same scans as any before it. */
static bool
add_equality(StringInfo out, BayesLevel *level, BayesSpecialJoin *join, Node *a, Node *b, void *source)
{
	BayesOperand outer;
	BayesOperand inner;
	int			start = out->len;

	if (list_length(join->sources) == INDEX_MAX_KEYS ||
		!bayes_operand_of(level, a, &outer) || !bayes_operand_of(level, b, &inner) ||
		!bms_is_member(outer.column->varno, outer_relids(join)) ||
		!bms_is_member(inner.column->varno, inner_relids(join)) ||
		(join->sources != NIL && (outer.scan->rel != join->outer || inner.scan != join->inner)))
		return false;
	if (!bayes_write_operand(out, level, &outer) || !bayes_write_operand(out, level, &inner))
	{
		out->len = start;
		return false;
	}
	join->outer = outer.scan->rel;
	join->inner = inner.scan;
	join->sources = lappend(join->sources, source);
	return true;
}

static void
add_eclass(StringInfo out, BayesLevel *level, BayesSpecialJoin *join, EquivalenceClass *eclass)
{
	ListCell   *a;
	ListCell   *b;

	foreach(a, eclass->ec_members)
		foreach(b, eclass->ec_members)
			if (add_equality(out, level, join, (Node *) ((EquivalenceMember *) lfirst(a))->em_expr,
							 (Node *) ((EquivalenceMember *) lfirst(b))->em_expr, eclass))
				return;
}

/* A semi-join's equalities are in equivalence classes; the others' stay clauses. */
static void
add_equalities(StringInfo out, BayesLevel *level, BayesSpecialJoin *join)
{
	ListCell   *cell;

	if (join->special->jointype == JOIN_SEMI)
	{
		foreach(cell, level->eclasses)
			if (!((EquivalenceClass *) lfirst(cell))->ec_has_const)
				add_eclass(out, level, join, lfirst(cell));
		return;
	}
	for (int i = 0; i < level->nscans; i++)
	{
		if (!bms_is_member(level->scans[i].rel->relid, inner_relids(join)))
			continue;
		foreach(cell, level->scans[i].rel->joininfo)
		{
			RestrictInfo *clause = lfirst(cell);
			Node	   *left = clause->mergeopfamilies ? get_leftop(clause->clause) : NULL;

			if (left && !clause->is_pushed_down && !bayes_was_sent(join, clause) &&
				!add_equality(out, level, join, left, get_rightop(clause->clause), clause))
				add_equality(out, level, join, get_rightop(clause->clause), left, clause);
		}
	}
}

static void
write_special_join(StringInfo out, BayesLevel *level, SpecialJoinInfo *special, bool is_reversed)
{
	BayesSpecialJoin *join = palloc0(sizeof(BayesSpecialJoin));
	int			start = bayes_reserve_count(out);

	join->special = special;
	join->is_reversed = is_reversed;
	if (list_length(level->special_joins) < BAYES_MAX_SCANS)
		add_equalities(out, level, join);
	out->data[start] = (char) list_length(join->sources);
	if (join->sources == NIL)
		out->len = start;
	else
		level->special_joins = lappend(level->special_joins, join);
}

void
bayes_write_special_joins(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		write_special_join(out, level, lfirst(cell), false);
		if (lfirst_node(SpecialJoinInfo, cell)->jointype == JOIN_FULL)
			write_special_join(out, level, lfirst(cell), true);
	}
	out->data[count_at] = (char) list_length(level->special_joins);
}

/* NULL if the sidecar was not asked about it. */
BayesSpecialJoin *
bayes_find_special_join(BayesLevel *level, SpecialJoinInfo *special, bool is_reversed)
{
	ListCell   *cell;

	foreach(cell, level->special_joins)
	{
		BayesSpecialJoin *join = lfirst(cell);

		if (join->special == special && join->is_reversed == is_reversed)
			return join;
	}
	return NULL;
}
