/*-------------------------------------------------------------------------
 *
 * matches.c
 *	  Describes the equalities that reach into a sub-query.
 *
 * They come from a join to a sub-query or CTE, from EXISTS or IN where that has
 * not become a join, and from LATERAL.  For each, the sidecar says how many rows
 * of the inner side one outer row matches.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "read/predicates/operators.h"
#include "read/request/specialjoins.h"
#include "read/subqueries/matches.h"
#include "read/subqueries/sides.h"
#include "read/types/constants.h"
#include "wire/fields.h"

/* The pairs of a larger class would use up the places. */
#define MAX_MEMBERS 6

typedef struct Writer
{
	StringInfo	out;
	BayesLevel *level;
} Writer;

/* Returns NULL if there is no room for it. */
static BayesMatch *
add_match(Writer *writer, BayesMatchUse use, const BayesSide *outer, const BayesSide *inner, void *source)
{
	BayesLevel *level = writer->level;
	int			start = writer->out->len;
	BayesMatch *match;

	if (list_length(level->matches) == BAYES_MAX_QUESTIONS ||
		!bayes_write_side(writer->out, level, outer) || !bayes_write_side(writer->out, level, inner))
	{
		writer->out->len = start;
		return NULL;
	}
	match = palloc(sizeof(BayesMatch));
	*match = (BayesMatch) {
		.use = use, .outer = outer->rel, .inner = inner->rel, .source = source, .matched = -1,
		.roots = {outer->level->root, inner->level->root}, .keys = {outer->key, inner->key},
	};
	level->matches = lappend(level->matches, match);
	return match;
}

/* Are these sides of two relations, of which at least one is a sub-query? */
static bool
reaches_below(BayesLevel *level, const BayesSide *a, const BayesSide *b)
{
	return a->rel != b->rel && (a->level != level || b->level != level);
}

static void
add_eclass(Writer *writer, EquivalenceClass *eclass)
{
	BayesSide	sides[MAX_MEMBERS];
	int			count = 0;
	ListCell   *cell;

	if (eclass->ec_has_const || eclass->ec_has_volatile || eclass->ec_broken ||
		bms_membership(eclass->ec_relids) != BMS_MULTIPLE)
		return;
	foreach(cell, eclass->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);

		if (count < MAX_MEMBERS && !member->em_is_child && bayes_side_of(writer->level, (Node *) member->em_expr, &sides[count]))
			count++;
	}

	/* The inner side of a semi-join comes later in the range table. */
	for (int a = 0; a < count; a++)
		for (int b = 0; b < count; b++)
			if (sides[a].rel->relid < sides[b].rel->relid && reaches_below(writer->level, &sides[a], &sides[b]))
				add_match(writer, MATCH_JOIN, &sides[a], &sides[b], eclass);
}

static bool
add_outer_clause(Writer *writer, const BayesSpecialJoin *join, RestrictInfo *clause)
{
	BayesSide	sides[2];

	if (!clause->mergeopfamilies || clause->is_pushed_down ||
		!bayes_side_of(writer->level, get_leftop(clause->clause), &sides[0]) ||
		!bayes_side_of(writer->level, get_rightop(clause->clause), &sides[1]) ||
		!reaches_below(writer->level, &sides[0], &sides[1]))
		return false;
	for (int outer = 0; outer < 2; outer++)
	{
		BayesMatch *match;

		if (!bms_is_member(sides[outer].rel->relid, outer_relids(join)) ||
			!bms_is_member(sides[1 - outer].rel->relid, inner_relids(join)))
			continue;
		match = add_match(writer, MATCH_OUTER_JOIN, &sides[outer], &sides[1 - outer], clause);
		if (match)
			match->join = *join;
		return true;
	}
	return false;
}

/* Only its first equality is judged. */
static void
add_outer_join(Writer *writer, SpecialJoinInfo *special, bool is_reversed)
{
	BayesSpecialJoin join = {.special = special, .is_reversed = is_reversed};
	ListCell   *cell;

	if (special->jointype == JOIN_SEMI || bayes_find_special_join(writer->level, special, is_reversed))
		return;
	for (int relid = -1; (relid = bms_next_member(inner_relids(&join), relid)) >= 0;)
	{
		RelOptInfo *rel = writer->level->root->simple_rel_array[relid];

		foreach(cell, rel ? rel->joininfo : NIL)
			if (add_outer_clause(writer, &join, lfirst(cell)))
				return;
	}
}

static void
add_lateral(Writer *writer, RelOptInfo *rel, PlannerInfo *below)
{
	List	   *parameters = NIL;
	BayesSide	outer;
	BayesSide	inner;
	ListCell   *cell;
	int			place;

	foreach(cell, rel->subplan_params)
		parameters = lappend_int(parameters, ((PlannerParamItem *) lfirst(cell))->paramId);
	place = bayes_correlated_side(below, parameters, &inner);
	if (place < 0 || below->parse->hasWindowFuncs ||
		!bayes_side_of(writer->level, ((PlannerParamItem *) list_nth(rel->subplan_params, place))->item, &outer) ||
		(below->parse->limitCount && !(bayes_number_of(below->parse->limitCount, &inner.limit) && inner.limit >= 1)))
		return;
	inner.rel = rel;
	add_match(writer, MATCH_LATERAL, &outer, &inner, NULL);
}

/* The outer side's expression, having found the inner side; or NULL. */
static Node *
sides_of_subplan(PlannerInfo *root, SubPlan *plan, BayesSide *inner)
{
	PlannerInfo *below = list_nth(root->glob->subroots, plan->plan_id - 1);
	Node	   *tested;
	Node	   *other;
	int			place;

	if (!below || below->parse->setOperations || below->parse->groupingSets)
		return NULL;
	if (plan->subLinkType == EXISTS_SUBLINK)
	{
		place = bayes_correlated_side(below, plan->parParam, inner);
		return place < 0 ? NULL : list_nth(plan->args, place);
	}
	if (plan->subLinkType != ANY_SUBLINK || plan->parParam || below->parse->limitCount ||
		list_length(plan->paramIds) != 1 || bayes_sides_of(plan->testexpr, &tested, &other) != TEST_IN)
		return NULL;
	return IsA(bayes_uncast(other), Param) && bayes_side_of_output(below, 1, inner) ? tested : NULL;
}

/* The sub-plan that stands for a clause, or NULL.  Alternatives all give the same rows. */
SubPlan *
bayes_subplan_of(Node *clause)
{
	if (IsA(clause, AlternativeSubPlan))
		return linitial(((AlternativeSubPlan *) clause)->subplans);
	return IsA(clause, SubPlan) ? (SubPlan *) clause : NULL;
}

static void
add_subplans(Writer *writer, Node *clause)
{
	SubPlan    *plan = bayes_subplan_of(clause);
	BayesSide	outer;
	BayesSide	inner;
	Node	   *tested = plan ? sides_of_subplan(writer->level->root, plan, &inner) : NULL;
	ListCell   *cell;

	if (tested && bayes_side_of(writer->level, tested, &outer))
		add_match(writer, MATCH_SUBPLAN, &outer, &inner, plan);
	foreach(cell, IsA(clause, BoolExpr) ? ((BoolExpr *) clause)->args : NIL)
		add_subplans(writer, lfirst(cell));
}

/* Does the level read a sub-query or a CTE? */
bool
bayes_has_level_below(PlannerInfo *root)
{
	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		if (bayes_root_below(root, root->simple_rel_array[relid]))
			return true;
	return false;
}

void
bayes_write_matches(StringInfo out, BayesLevel *level)
{
	PlannerInfo *root = level->root;
	Writer		writer = {out, level};
	int			count_at = bayes_reserve_count(out);
	bool		has_joins = bayes_has_level_below(root);
	ListCell   *cell;

	foreach(cell, has_joins ? root->join_info_list : NIL)
	{
		add_outer_join(&writer, lfirst(cell), false);
		if (lfirst_node(SpecialJoinInfo, cell)->jointype == JOIN_FULL)
			add_outer_join(&writer, lfirst(cell), true);
	}
	foreach(cell, has_joins ? root->eq_classes : NIL)
		add_eclass(&writer, lfirst(cell));
	for (int relid = 1; has_joins && relid < root->simple_rel_array_size; relid++)
	{
		RelOptInfo *rel = root->simple_rel_array[relid];
		PlannerInfo *below = bayes_root_below(root, rel);

		if (below && rel->subplan_params)
			add_lateral(&writer, rel, below);
	}
	for (int i = 0; root->glob->subplans && i < level->nscans; i++)
		foreach(cell, level->scans[i].rel->baserestrictinfo)
			add_subplans(&writer, (Node *) lfirst_node(RestrictInfo, cell)->clause);
	out->data[count_at] = (char) list_length(level->matches);
}
