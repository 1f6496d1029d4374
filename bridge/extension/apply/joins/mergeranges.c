/*-------------------------------------------------------------------------
 *
 * mergeranges.c
 *	  Does a piece of the planner's own work while the sidecar does its.
 *
 * To price a merge join, the planner finds the range of each input that overlaps
 * the other's keys.  That reads the ends of indexes, is often a third of all
 * planning, and does not depend on the answer.  So it is done between request and
 * reply, and then put where the planner caches it.  Until there is an answer, no
 * structure of the planner's is touched.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "apply/joins/mergeranges.h"
#include "read/operands/columns.h"
#include "read/operands/expressions.h"
#include "state/compat.h"

/* The reply must not be kept waiting by a class of very many columns. */
#define MAX_RANGES 64

typedef struct MergeRange
{
	EquivalenceMember *left;
	EquivalenceMember *right;
	MergeScanSelCache shares;
} MergeRange;

/* The scan whose column the member is, or NULL. */
static BayesScan *
scan_of(BayesLevel *level, EquivalenceMember *member)
{
	Var		   *column = member->em_is_child ? NULL : bayes_column_of((Node *) member->em_expr);

	return column ? bayes_find_scan(level, column->varno) : NULL;
}

/* In ascending order, which is the one that the planner tries first. */
static void
add_range(BayesLevel *level, EquivalenceClass *eclass, EquivalenceMember *left, EquivalenceMember *right)
{
	Oid			family = linitial_oid(eclass->ec_opfamilies);
	Oid			equality = get_opfamily_member(family, left->em_datatype, right->em_datatype, BTEqualStrategyNumber);
	MergeRange *range;
	MergeScanSelCache *shares;
	Expr	   *clause;

	if (!OidIsValid(equality) || !bayes_is_builtin(equality) || list_length(level->merge_ranges) == MAX_RANGES)
		return;
	range = palloc(sizeof(MergeRange));
	*range = (MergeRange) {left, right, {family, eclass->ec_collation, ASCENDING_ORDER, false}};
	shares = &range->shares;
	clause = make_opclause(equality, BOOLOID, false, left->em_expr, right->em_expr, InvalidOid, eclass->ec_collation);
	mergejoinscansel(level->root, (Node *) clause, family, ASCENDING_ORDER, false,
					 &shares->leftstartsel, &shares->leftendsel, &shares->rightstartsel, &shares->rightendsel);
	level->merge_ranges = lappend(level->merge_ranges, range);
}

/* Does nothing the second time. */
void
bayes_find_merge_ranges(BayesLevel *level)
{
	ListCell   *cell;

	if (!enable_mergejoin || !level->corrects_costs || level->merge_ranges != NIL)
		return;
	foreach(cell, level->eclasses)
	{
		EquivalenceClass *eclass = lfirst(cell);
		List	   *members = eclass->ec_has_const ? NIL : eclass->ec_members;

		for (int a = 0; a < list_length(members); a++)
		{
			BayesScan  *left = scan_of(level, list_nth(members, a));

			for (int b = a + 1; left && b < list_length(members); b++)
			{
				BayesScan  *right = scan_of(level, list_nth(members, b));

				if (right && right != left)
					add_range(level, eclass, list_nth(members, a), list_nth(members, b));
			}
		}
	}
}

/* "a = b" and "b = a" may be two clauses, which stock would work out one by one. */
void
bayes_cache_merge_range(BayesLevel *level, RestrictInfo *clause)
{
	ListCell   *cell;

	foreach(cell, clause->scansel_cache == NIL ? level->merge_ranges : NIL)
	{
		MergeRange *range = lfirst(cell);
		bool		commuted = range->left == clause->right_em && range->right == clause->left_em;
		MergeScanSelCache *shares;

		if (!commuted && (range->left != clause->left_em || range->right != clause->right_em))
			continue;
		shares = memcpy(palloc(sizeof(MergeScanSelCache)), &range->shares, sizeof(MergeScanSelCache));
		if (commuted)
		{
			shares->leftstartsel = range->shares.rightstartsel;
			shares->leftendsel = range->shares.rightendsel;
			shares->rightstartsel = range->shares.leftstartsel;
			shares->rightendsel = range->shares.leftendsel;
		}
		clause->scansel_cache = list_make1(shares);
		return;
	}
}
