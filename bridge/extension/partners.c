/*-------------------------------------------------------------------------
 *
 * partners.c
 *	  Left, semi and anti joins, which ask whether a row has a partner.
 *
 * For each, the sidecar is asked about the two scans that its equalities
 * connect.  Whatever else thins out the inner side is applied here.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "pg_bayes.h"

static bool
was_sent(BayesPartners *join, RestrictInfo *clause)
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
add_equality(StringInfo out, BayesLevel *level, BayesPartners *join, Node *a, Node *b, void *source)
{
	SpecialJoinInfo *special = join->special;
	BayesOperand outer;
	BayesOperand inner;

	if (!bayes_column_of(a) || !bayes_column_of(b) || list_length(join->sources) == INDEX_MAX_KEYS ||
		!bayes_operand_of(level, a, &outer) || !bayes_operand_of(level, b, &inner) ||
		!bms_is_member(outer.column->varno, special->min_lefthand) ||
		!bms_is_member(inner.column->varno, special->min_righthand) ||
		(join->sources != NIL && (outer.scan != join->outer || inner.scan != join->inner)))
		return false;
	join->outer = outer.scan;
	join->inner = inner.scan;
	join->sources = lappend(join->sources, source);
	return bayes_write_operand(out, level, &outer) && bayes_write_operand(out, level, &inner);
}

static void
add_eclass(StringInfo out, BayesLevel *level, BayesPartners *join, EquivalenceClass *eclass)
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
add_equalities(StringInfo out, BayesLevel *level, BayesPartners *join)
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
		if (!bms_is_member(level->scans[i].rel->relid, join->special->min_righthand))
			continue;
		foreach(cell, level->scans[i].rel->joininfo)
		{
			RestrictInfo *clause = lfirst(cell);
			Node	   *left = clause->mergeopfamilies ? get_leftop(clause->clause) : NULL;

			if (left && !clause->is_pushed_down && !was_sent(join, clause) &&
				!add_equality(out, level, join, left, get_rightop(clause->clause), clause))
				add_equality(out, level, join, get_rightop(clause->clause), left, clause);
		}
	}
}

void
bayes_write_partner_joins(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		BayesPartners *join = palloc0(sizeof(BayesPartners));
		int			start = bayes_reserve_count(out);

		join->special = lfirst(cell);
		if (join->special->jointype != JOIN_FULL && list_length(level->partner_joins) < BAYES_MAX_SCANS)
			add_equalities(out, level, join);
		out->data[start] = (char) list_length(join->sources);
		if (join->sources == NIL)
			out->len = start;
		else
			level->partner_joins = lappend(level->partner_joins, join);
	}
	out->data[count_at] = (char) list_length(level->partner_joins);
}

/* "column IS NULL" on the inner side, which every row without a partner passes. */
static bool
keeps_unmatched(RestrictInfo *clause, RelOptInfo *inner)
{
	NullTest   *test = (NullTest *) clause->clause;
	Var		   *column = IsA(test, NullTest) && test->nulltesttype == IS_NULL ? bayes_column_of((Node *) test->arg) : NULL;

	/* Not clause_relids, which from version 16 on has the outer join in it too. */
	return column && bms_is_member(column->varno, inner->relids);
}

static BayesPartners *
find_partners(BayesLevel *level, SpecialJoinInfo *special)
{
	ListCell   *cell;

	foreach(cell, level->partner_joins)
		if (((BayesPartners *) lfirst(cell))->special == special)
			return lfirst(cell);
	return NULL;
}

/* The join's rows for each outer row, and the figures of its equalities.  Returns false if the model has no say. */
bool
bayes_rows_per_outer_row(BayesLevel *level, const BayesSplit *split, double *rows, BayesFigures *figures)
{
	RelOptInfo *inner = split->inner;
	SpecialJoinInfo *special = split->extra->sjinfo;
	BayesPartners *join = find_partners(level, special);
	List	   *conditions = NIL;
	List	   *filters = NIL;
	List	   *null_tests = NIL;
	ListCell   *cell;
	double		log_inner;
	double		kept;
	double		matched;

	if (!join || join->matched < 0 || !bms_is_member(join->outer->rel->relid, split->outer->relids) ||
		!bayes_log_selectivity(level, 1U << (join->inner - level->scans), &log_inner))
		return false;
	figures->clauses = NIL;
	foreach(cell, split->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);

		if (was_sent(join, clause))
			figures->clauses = lappend(figures->clauses, clause);
		else if (special->jointype == JOIN_SEMI || !RINFO_IS_PUSHED_DOWN(clause, split->joinrel->relids))
			conditions = lappend(conditions, clause);
		else if (keeps_unmatched(clause, inner))
			null_tests = lappend(null_tests, clause);
		else
			filters = lappend(filters, clause);
	}

	/* The share of the model's partners that the rest of the inner side, and the other conditions, leave. */
	kept = bayes_exact_rows(level, inner) / Max(1.0, join->inner->tuples * exp(log_inner)) *
		clauselist_selectivity(level->root, conditions, 0, JOIN_INNER, special);
	matched = join->matched > 0 ? join->matched * (1 - pow(1 - Min(kept, 1.0), join->fan_out / join->matched)) : 0;
	figures->matched = matched;
	figures->pairs = Min(1.0, join->fan_out / Max(1.0, join->inner->tuples * exp(log_inner)));

	if (special->jointype == JOIN_SEMI)
		*rows = matched;
	else if (special->jointype == JOIN_ANTI)
		*rows = 1 - matched;
	else
		*rows = 1 - matched + join->fan_out * kept *
			clauselist_selectivity(level->root, null_tests, 0, JOIN_INNER, special);
	*rows *= clauselist_selectivity(level->root, filters, 0, special->jointype, special);
	return true;
}
