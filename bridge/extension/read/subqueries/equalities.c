/*-------------------------------------------------------------------------
 *
 * equalities.c
 *	  Finds the equalities by which a level's joins reach into a sub-query.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/request/specialjoins.h"
#include "read/subqueries/below.h"
#include "read/subqueries/equalities.h"

/* The pairs of a larger class would use up the places in a request. */
#define MAX_MEMBERS 6

/* One end of an equality. */
typedef struct Member
{
	Node	   *node;
	BayesSide	side;
} Member;

static bool
member_of(BayesLevel *level, Node *node, Member *member)
{
	member->node = node;
	return bayes_side_of(level, list_make1(node), &member->side) || bayes_shifted_side_of(level, node, &member->side);
}

static bool
is_table(const BayesSide *side)
{
	return side->rel->rtekind == RTE_RELATION;
}

/* NULL unless they are of two relations, of which at least one is not a table. */
static BayesEquality *
equality_of(const Member *outer, const Member *inner, void *source)
{
	BayesEquality *equality;

	if (outer->side.rel == inner->side.rel || (is_table(&outer->side) && is_table(&inner->side)))
		return NULL;
	equality = palloc(sizeof(BayesEquality));
	*equality = (BayesEquality) {{outer->node, inner->node}, {outer->side, inner->side}, source};
	return equality;
}

static bool
joins_same(const BayesEquality *a, const BayesEquality *b)
{
	return a->sides[0].rel == b->sides[0].rel && a->sides[1].rel == b->sides[1].rel;
}

/* The inner side's rows are counted, which helps a set operation most.  That of a semi-join must be the inner one. */
static int
inner_rank(PlannerInfo *root, const BayesSide *side)
{
	int			rank = 2 * bayes_semi_joins_over(root, side->rel) + (side->arms != NIL);

	return rank * root->simple_rel_array_size + side->rel->relid;
}

static List *
with_equality(List *pairs, BayesEquality *equality)
{
	ListCell   *cell;

	foreach(cell, equality ? pairs : NIL)
	{
		if (!joins_same(linitial(lfirst(cell)), equality))
			continue;
		if (((BayesEquality *) llast(lfirst(cell)))->source != equality->source)
			lfirst(cell) = lappend(lfirst(cell), equality);
		return pairs;
	}
	return equality ? lappend(pairs, list_make1(equality)) : pairs;
}

static List *
with_eclass(List *pairs, BayesLevel *level, EquivalenceClass *eclass)
{
	Member		members[MAX_MEMBERS];
	int			count = 0;
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);

		if (count < MAX_MEMBERS && !member->em_is_child && member_of(level, (Node *) member->em_expr, &members[count]))
			count++;
	}
	for (int a = 0; a < count; a++)
		for (int b = 0; b < count; b++)
			if (inner_rank(level->root, &members[a].side) < inner_rank(level->root, &members[b].side))
				pairs = with_equality(pairs, equality_of(&members[a], &members[b], eclass));
	return pairs;
}

/* Those of inner joins and semi-joins: a list of them for each pair of relations. */
List *
bayes_inner_equalities(BayesLevel *level)
{
	List	   *pairs = NIL;
	ListCell   *cell;

	foreach(cell, level->root->eq_classes)
	{
		EquivalenceClass *eclass = lfirst(cell);

		if (!eclass->ec_has_const && !eclass->ec_has_volatile && !eclass->ec_broken && bms_membership(eclass->ec_relids) == BMS_MULTIPLE)
			pairs = with_eclass(pairs, level, eclass);
	}
	return pairs;
}

static BayesEquality *
outer_equality(BayesLevel *level, const BayesSpecialJoin *join, RestrictInfo *clause)
{
	Member		ends[2];

	if (!clause->mergeopfamilies || clause->is_pushed_down ||
		!member_of(level, get_leftop(clause->clause), &ends[0]) || !member_of(level, get_rightop(clause->clause), &ends[1]))
		return NULL;
	for (int outer = 0; outer < 2; outer++)
		if (bms_is_member(ends[outer].side.rel->relid, outer_relids(join)) &&
			bms_is_member(ends[1 - outer].side.rel->relid, inner_relids(join)))
			return equality_of(&ends[outer], &ends[1 - outer], clause);
	return NULL;
}

/* Those of an outer or anti join, between the first pair of relations that has any. */
List *
bayes_outer_equalities(BayesLevel *level, const BayesSpecialJoin *join)
{
	BayesSpecialJoin sent = {0};
	List	   *equalities = NIL;
	ListCell   *cell;

	if (join->special->jointype == JOIN_SEMI || bayes_find_special_join(level, join->special, join->is_reversed))
		return NIL;
	for (int relid = -1; (relid = bms_next_member(inner_relids(join), relid)) >= 0;)
	{
		RelOptInfo *rel = level->root->simple_rel_array[relid];

		foreach(cell, rel ? rel->joininfo : NIL)
		{
			BayesEquality *equality = bayes_was_sent(&sent, lfirst(cell)) ? NULL : outer_equality(level, join, lfirst(cell));

			if (!equality || (equalities && !joins_same(linitial(equalities), equality)))
				continue;
			equalities = lappend(equalities, equality);
			sent.sources = lappend(sent.sources, equality->source);
		}
	}
	return equalities;
}
