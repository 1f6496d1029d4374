/*-------------------------------------------------------------------------
 *
 * specialjoins.c
 *	  The rows of left, semi and anti joins.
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

static BayesSpecialJoin *
find_special_join(BayesLevel *level, SpecialJoinInfo *special)
{
	ListCell   *cell;

	foreach(cell, level->special_joins)
		if (((BayesSpecialJoin *) lfirst(cell))->special == special)
			return lfirst(cell);
	return NULL;
}

/* The join's rows for each outer row, and the factors of its equalities.  Returns false if the model has no say. */
bool
bayes_rows_per_outer_row(BayesLevel *level, const BayesSplit *split, double *rows, BayesJoinFactors *factors)
{
	RelOptInfo *inner = split->inner;
	SpecialJoinInfo *special = split->extra->sjinfo;
	BayesSpecialJoin *join = find_special_join(level, special);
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
	kept = bayes_exact_rows(level, inner) / Max(1.0, join->inner->tuples * exp(log_inner)) *
		clauselist_selectivity(level->root, conditions, 0, JOIN_INNER, special);
	matched = join->matched > 0 ? join->matched * (1 - pow(1 - Min(kept, 1.0), join->fan_out / join->matched)) : 0;
	factors->matched = matched;
	factors->pairs = Min(1.0, join->fan_out / Max(1.0, join->inner->tuples * exp(log_inner)));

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
