/*-------------------------------------------------------------------------
 *
 * eclasses.c
 *	  Describes the equivalence classes that join a level's scans.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/request/eclasses.h"
#include "wire/fields.h"
#include "wire/protocol.h"

/* Sends one column or expression per scan; the planner turns any other into a filter on that scan. */
static bool
write_eclass(StringInfo out, BayesLevel *level, EquivalenceClass *eclass)
{
	int			count_at = bayes_reserve_count(out);
	int			count = 0;
	ScanSet		sent = 0;
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);
		BayesOperand operand;
		int			start = out->len;

		if (member->em_is_child || !bayes_operand_of(level, (Node *) member->em_expr, &operand) ||
			(sent & (1U << (operand.scan - level->scans))) || !bayes_write_operand(out, level, &operand))
		{
			out->len = start;
			continue;
		}
		sent |= 1U << (operand.scan - level->scans);
		count++;
	}
	out->data[count_at] = (char) count;
	if (count < 2)
		out->len = count_at;
	return count >= 2;
}

/* Such a class joins nothing itself, but it may be a part of a composite key. */
static bool
has_known_constant(EquivalenceClass *eclass)
{
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
		if (IsA(((EquivalenceMember *) lfirst(cell))->em_expr, Const))
			return true;
	return false;
}

void
bayes_write_eclasses(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	foreach(cell, level->root->eq_classes)
	{
		EquivalenceClass *eclass = lfirst(cell);

		if (bms_membership(eclass->ec_relids) == BMS_MULTIPLE &&
			(!eclass->ec_has_const || has_known_constant(eclass)) && !eclass->ec_has_volatile && !eclass->ec_broken &&
			list_length(level->eclasses) < BAYES_MAX_CLASSES && write_eclass(out, level, eclass))
			level->eclasses = lappend(level->eclasses, eclass);
	}
	out->data[count_at] = (char) list_length(level->eclasses);
	foreach(cell, level->eclasses)
		pq_sendbyte(out, ((EquivalenceClass *) lfirst(cell))->ec_has_const);
}

/* The filtered scans that an index can probe for many rows by their column in the class. */
ScanSet
bayes_probed_scans(BayesLevel *level, EquivalenceClass *eclass)
{
	ScanSet		probed = 0;
	ListCell   *member;
	ListCell   *cell;

	foreach(member, level->corrects_costs ? eclass->ec_members : NIL)
	{
		Var		   *column = bayes_column_of((Node *) ((EquivalenceMember *) lfirst(member))->em_expr);
		BayesScan  *scan = column ? bayes_find_scan(level, column->varno) : NULL;

		foreach(cell, scan && scan->filters ? scan->rel->indexlist : NIL)
		{
			IndexOptInfo *index = lfirst(cell);

			if (index->indexkeys[0] == column->varattno && !(index->unique && index->nkeycolumns == 1))
				probed |= 1U << (scan - level->scans);
		}
	}
	return probed;
}
