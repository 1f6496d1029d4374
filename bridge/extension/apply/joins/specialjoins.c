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
#include "utils/selfuncs.h"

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

/* The inner side's rows that the factors are for, or 0 if they are unknown. */
static double
modelled_rows(BayesLevel *level, BayesSpecialJoin *join)
{
	double		log_inner;

	if (!join || join->matched < 0)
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

/* The inner join's selectivity, which knows all of both sides.  False unless it is for just the equalities sent. */
static bool
inner_join_selectivity(BayesLevel *level, const BayesSplit *split, BayesSpecialJoin *join, double *selectivity)
{
	List	   *clauses = split->extra->restrictlist;
	ListCell   *cell;

	if (!join->inner || !bayes_join_selectivity(level, split->outer->relids, split->inner->relids, &clauses, selectivity))
		return false;

	/* Any other clause gets its own selectivity later. */
	foreach(cell, list_difference_ptr(split->extra->restrictlist, clauses))
		if (!bayes_was_sent(join, lfirst(cell)))
			return false;
	return true;
}

/* Of so many rows of a semi-join's inner side, those with the mean key. */
static double
rows_per_key(PlannerInfo *root, SpecialJoinInfo *special, double rows)
{
	double		keys = estimate_num_groups(root, special->semi_rhs_exprs, rows, NULL, NULL);
	ListCell   *cell;

	foreach(cell, special->semi_rhs_exprs)
		rows *= nulltestsel(root, IS_NOT_NULL, lfirst(cell), 0, JOIN_INNER, NULL);
	return Max(1.0, rows / keys);
}

/*
 * Makes the outer scan's factors into those of the split's outer side.  That side need not have the scan:
 * the planner may make a semi-join's inner side unique, and join it to any relation with an equal key.
 */
static bool
fit_to_split(BayesLevel *level, const BayesSplit *split, BayesSpecialJoin *join, double modelled)
{
	bool		has_scan = bms_is_member(join->outer->relid, split->outer->relids);
	bool		is_single = list_member_ptr(level->single_matches, join->special);
	double		selectivity;
	double		matches;

	/* With all of the scan's inner joins.  More matches leave fewer rows without. */
	if (join->joined_fan_out > 0 && join->fan_out > 0 && bayes_has_component(level, split->outer->relids, join->outer->relid))
	{
		join->matched = Min(join->joined_fan_out, 1 - pow(1 - join->matched, join->joined_fan_out / join->fan_out));
		join->fan_out = join->joined_fan_out;
	}
	if ((has_scan && !is_single) || !inner_join_selectivity(level, split, join, &selectivity))
		return has_scan;
	matches = has_scan ? join->fan_out / join->matched : rows_per_key(level->root, join->special, modelled);
	join->fan_out = selectivity * modelled;
	join->matched = Min(1.0, join->fan_out / matches);
	return true;
}

/* For each outer row of a full join: the inner rows that have no match.  -1 if the model has no say. */
static double
unmatched_inner_rows(BayesLevel *level, const BayesSplit *split, double passing)
{
	BayesSpecialJoin *join = bayes_find_special_join(level, split->extra->sjinfo, true);
	double		modelled = modelled_rows(level, join);
	double		outer = bayes_exact_rows(level, split->outer);

	if (modelled == 0 || !bms_is_member(join->outer->relid, split->inner->relids))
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
	return best || special->jointype != JOIN_SEMI ? best : bayes_find_special_join(level, special, false);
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
	double		modelled = modelled_rows(level, join);
	double		passing;
	double		kept;
	double		matched;
	double		unmatched;

	if (modelled == 0)
		return false;
	joined = *join;
	join = &joined;
	if (!fit_to_split(level, split, join, modelled))
		return false;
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
