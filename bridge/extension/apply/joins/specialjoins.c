/*-------------------------------------------------------------------------
 *
 * specialjoins.c
 *	  The rows of outer, semi and anti joins.
 *
 * The answer has semi-join factors for the two scans that a join's equalities
 * connect.  Whatever else thins out the inner side is applied here.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"

#include "apply/answer/selectivity.h"
#include "apply/joins/joinrows.h"
#include "apply/joins/specialjoins.h"
#include "read/operands/columns.h"
#include "read/request/specialjoins.h"

/* "column IS NULL" on the inner side, which every row without a match passes. */
static bool
keeps_unmatched(RestrictInfo *clause, RelOptInfo *inner)
{
	NullTest   *test = (NullTest *) clause->clause;
	Var		   *column = IsA(test, NullTest) && test->nulltesttype == IS_NULL ? bayes_column_of((Node *) test->arg) : NULL;

	/* Not clause_relids, which from version 16 on has the outer join in it too. */
	return column && bms_is_member(column->varno, inner->relids);
}

/* The inner side's rows that the factors are for, or 0 if they are unknown or the split lacks their outer side. */
static double
modelled_rows(BayesLevel *level, BayesSpecialJoin *join, RelOptInfo *outer)
{
	double		log_inner;

	if (!join || join->matched < 0 || !bms_is_member(join->outer->relid, outer->relids))
		return 0;
	if (!join->inner)
		return Max(1.0, join->inner_rows);
	return bayes_log_selectivity(level, 1U << (join->inner - level->scans), &log_inner) ?
		Max(1.0, join->inner->tuples * exp(log_inner)) : 0;
}

/* The share of outer rows that still have a match when only some of the matches are kept. */
static double
matched_share(BayesSpecialJoin *join, double kept)
{
	return join->matched > 0 ? join->matched * (1 - pow(1 - Min(kept, 1.0), join->fan_out / join->matched)) : 0;
}

/* The factors for a split whose outer side has all of the outer scan's inner joins.  More matches leave fewer rows without. */
static BayesSpecialJoin
as_joined(BayesLevel *level, BayesSpecialJoin *join, RelOptInfo *outer)
{
	BayesSpecialJoin joined = *join;

	if (join->joined_fan_out > 0 && join->fan_out > 0 && bayes_has_component(level, outer->relids, join->outer->relid))
	{
		joined.fan_out = join->joined_fan_out;
		joined.matched = Min(joined.fan_out, 1 - pow(1 - join->matched, joined.fan_out / join->fan_out));
	}
	return joined;
}

/* With single matches, the inner join's selectivity gives the factors, and it knows all of both sides. */
static void
take_from_inner_join(BayesLevel *level, const BayesSplit *split, BayesSpecialJoin *join, double modelled)
{
	List	   *clauses = split->extra->restrictlist;
	double		selectivity;
	ListCell   *cell;

	if (!list_member_ptr(level->single_matches, join->special) || !join->inner ||
		!bayes_join_selectivity(level, split->outer->relids, split->inner->relids, &clauses, &selectivity))
		return;

	/* Any other clause gets its own selectivity later. */
	foreach(cell, list_difference_ptr(split->extra->restrictlist, clauses))
		if (!bayes_was_sent(join, lfirst(cell)))
			return;
	join->matched = Min(1.0, selectivity * modelled * join->matched / join->fan_out);
	join->fan_out = selectivity * modelled;
}

/* For each outer row of a full join: the inner rows that have no match.  -1 if the model has no say. */
static double
unmatched_inner_rows(BayesLevel *level, const BayesSplit *split, double passing)
{
	BayesSpecialJoin *join = bayes_find_special_join(level, split->extra->sjinfo, true);
	double		modelled = modelled_rows(level, join, split->inner);
	double		outer = bayes_exact_rows(level, split->outer);

	if (modelled == 0)
		return -1;
	return (1 - matched_share(join, passing * outer / modelled)) * bayes_exact_rows(level, split->inner) / outer;
}

/* A semi-join may have factors from several of the outer relations.  Their keys are equal, so the likeliest match counts. */
static BayesSpecialJoin *
factors_for(BayesLevel *level, SpecialJoinInfo *special, RelOptInfo *outer)
{
	BayesSpecialJoin *best = NULL;
	ListCell   *cell;

	foreach(cell, level->special_joins)
	{
		BayesSpecialJoin *join = lfirst(cell);

		if (join->special == special && !join->is_reversed && bms_is_member(join->outer->relid, outer->relids) &&
			(!best || (list_difference_ptr(best->sources, join->sources) == NIL && join->matched > best->matched)))
			best = join;
	}
	return best;
}

/* The join's rows for each outer row, and the factors of its equalities.  Returns false if the model has no say. */
bool
bayes_rows_per_outer_row(BayesLevel *level, const BayesSplit *split, double *rows, BayesJoinFactors *factors)
{
	RelOptInfo *inner = split->inner;
	SpecialJoinInfo *special = split->extra->sjinfo;
	BayesSpecialJoin *join = factors_for(level, special, split->outer);
	BayesSpecialJoin joined;
	List	   *conditions = NIL;
	List	   *filters = NIL;
	List	   *null_tests = NIL;
	ListCell   *cell;
	double		modelled = modelled_rows(level, join, split->outer);
	double		passing;
	double		kept;
	double		matched;
	double		unmatched;

	if (modelled == 0)
		return false;
	joined = as_joined(level, join, split->outer);
	join = &joined;
	take_from_inner_join(level, split, join, modelled);
	factors->clauses = NIL;
	foreach(cell, split->extra->restrictlist)
	{
		RestrictInfo *clause = lfirst(cell);

		if (bayes_was_sent(join, clause))
			factors->clauses = lappend(factors->clauses, clause);
		else if (special->jointype == JOIN_SEMI || !RINFO_IS_PUSHED_DOWN(clause, split->joinrel->relids))
			conditions = lappend(conditions, clause);
		else if (keeps_unmatched(clause, inner))
			null_tests = lappend(null_tests, clause);
		else
			filters = lappend(filters, clause);
	}

	/* The share of the model's matches that the rest of the inner side, and the other conditions, leave. */
	passing = clauselist_selectivity(level->root, conditions, 0, JOIN_INNER, special);
	kept = bayes_exact_rows(level, inner) / modelled * passing;
	factors->matched = matched = matched_share(join, kept);
	factors->pairs = Min(1.0, join->fan_out / modelled);
	unmatched = special->jointype == JOIN_FULL ? unmatched_inner_rows(level, split, passing) : 0;
	if (unmatched < 0)
		return false;

	if (special->jointype == JOIN_SEMI)
		*rows = matched;
	else if (special->jointype == JOIN_ANTI)
		*rows = 1 - matched;
	else
		*rows = 1 - matched + unmatched + join->fan_out * kept *
			clauselist_selectivity(level->root, null_tests, 0, JOIN_INNER, special);
	*rows *= clauselist_selectivity(level->root, filters, 0, special->jointype, special);
	return true;
}
