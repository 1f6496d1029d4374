/*-------------------------------------------------------------------------
 *
 * lookups.c
 *	  Recognizes a query level that only follows unique keys, and so has nothing to gain.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/operands/columns.h"
#include "read/scans/lookups.h"

static bool
is_column(Node *node, RelOptInfo *rel, int attribute)
{
	Var		   *column = bayes_column_of(node);

	return column && column->varno == rel->relid && column->varattno == attribute;
}

/* Does the column equal a constant, or a value from one of the relations? */
static bool
is_fixed(PlannerInfo *root, RelOptInfo *rel, int attribute, Relids by)
{
	ListCell   *cell;

	foreach(cell, root->eq_classes)
	{
		EquivalenceClass *eclass = lfirst(cell);
		ListCell   *member;

		foreach(member, eclass->ec_has_const || bms_overlap(eclass->ec_relids, by) ? eclass->ec_members : NIL)
			if (is_column((Node *) ((EquivalenceMember *) lfirst(member))->em_expr, rel, attribute))
				return true;
	}
	foreach(cell, rel->joininfo)
	{
		RestrictInfo *clause = lfirst(cell);

		if (clause->mergeopfamilies && bms_overlap(clause->clause_relids, by) &&
			(is_column(get_leftop(clause->clause), rel, attribute) ||
			 is_column(get_rightop(clause->clause), rel, attribute)))
			return true;
	}
	return false;
}

static bool
has_fixed_key(PlannerInfo *root, RelOptInfo *rel, Relids by)
{
	ListCell   *cell;

	foreach(cell, rel->indexlist)
	{
		IndexOptInfo *index = lfirst(cell);
		bool		fixed = index->unique && index->indpred == NIL;

		for (int i = 0; fixed && i < index->nkeycolumns; i++)
			fixed = is_fixed(root, rel, index->indexkeys[i], by);
		if (fixed)
			return true;
	}
	return false;
}

bool
bayes_is_all_lookups(BayesLevel *level)
{
	Relids		single = NULL;
	int			count = 0;

	for (int i = 0; i < level->nscans; i++)
		if (level->scans[i].is_lookup && ++count < level->nscans)
			single = bms_add_member(single, level->scans[i].rel->relid);

	for (int before = 0; count > before && count < level->nscans;)
	{
		before = count;
		for (int i = 0; i < level->nscans; i++)
		{
			RelOptInfo *rel = level->scans[i].rel;

			if (!bms_is_member(rel->relid, single) && has_fixed_key(level->root, rel, single))
			{
				single = bms_add_member(single, rel->relid);
				count++;
			}
		}
	}
	return count == level->nscans;
}
