/*-------------------------------------------------------------------------
 *
 * matches.c
 *	  Describes the equalities that reach into a sub-query.
 *
 * They come from a join to a sub-query, CTE or set operation, from EXISTS or IN
 * where that has not become a join, and from LATERAL.  For each, the sidecar says
 * how many rows of the inner side one outer row matches.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"

#include "read/predicates/operators.h"
#include "read/subqueries/below.h"
#include "read/subqueries/equalities.h"
#include "read/subqueries/matches.h"
#include "read/subqueries/sidewriter.h"
#include "read/types/constants.h"
#include "wire/fields.h"

typedef struct Writer
{
	StringInfo	out;
	BayesLevel *level;
} Writer;

/* Returns NULL if there is no room for it. */
static BayesMatch *
add_match(Writer *writer, BayesMatchUse use, const BayesSide *outer, const BayesSide *inner, List *sources)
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
		.use = use, .outer = outer->rel, .inner = inner->rel, .sources = sources, .matched = -1,
		.counts_inner = inner->arms && inner->operation != SET_JOIN && inner->limit == 1,
		.roots = {outer->level->root, inner->level->root}, .keys = {outer->key, inner->key},
	};
	level->matches = lappend(level->matches, match);
	return match;
}

static void
add_join(Writer *writer, List *sources, const BayesSide *sides, const BayesSpecialJoin *join)
{
	BayesMatch *match = add_match(writer, join ? MATCH_OUTER_JOIN : MATCH_JOIN, &sides[0], &sides[1], sources);

	if (match && join)
		match->join = *join;
}

/* For the equalities between two relations.  A composite key comes first, and its parts serve if the model lacks it. */
static void
add_equalities(Writer *writer, List *equalities, const BayesSpecialJoin *join)
{
	List	   *nodes[2] = {NIL, NIL};
	List	   *sources = NIL;
	BayesSide	sides[2];
	ListCell   *cell;

	foreach(cell, equalities)
	{
		BayesEquality *equality = lfirst(cell);

		if (equality->sides[0].is_shifted || equality->sides[1].is_shifted || list_length(sources) == INDEX_MAX_KEYS)
			continue;
		for (int i = 0; i < 2; i++)
			nodes[i] = lappend(nodes[i], equality->nodes[i]);
		sources = lappend(sources, equality->source);
	}
	if (list_length(sources) > 1 && bayes_side_of(writer->level, nodes[0], &sides[0]) && bayes_side_of(writer->level, nodes[1], &sides[1]))
		add_join(writer, sources, sides, join);

	/* The factors of an outer join cannot be multiplied, so one part stands for all. */
	foreach(cell, equalities)
		if (!join || foreach_current_index(cell) == 0)
			add_join(writer, list_make1(((BayesEquality *) lfirst(cell))->source), ((BayesEquality *) lfirst(cell))->sides, join);
}

static void
add_outer_join(Writer *writer, SpecialJoinInfo *special, bool is_reversed)
{
	BayesSpecialJoin join = {.special = special, .is_reversed = is_reversed};

	add_equalities(writer, bayes_outer_equalities(writer->level, &join), &join);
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
		!bayes_side_of(writer->level, list_make1(((PlannerParamItem *) list_nth(rel->subplan_params, place))->item), &outer) ||
		(below->parse->limitCount && !(bayes_number_of(below->parse->limitCount, &inner.limit) && inner.limit >= 1)))
		return;
	inner.rel = rel;
	add_match(writer, MATCH_LATERAL, &outer, &inner, NIL);
}

/* The outer side's expression, having found the inner side; or NULL. */
static Node *
sides_of_subplan(PlannerInfo *root, SubPlan *plan, BayesSide *inner)
{
	PlannerInfo *below = list_nth(root->glob->subroots, plan->plan_id - 1);
	Node	   *tested;
	Node	   *other;
	int			place;

	if (!below || below->parse->groupingSets)
		return NULL;
	if (plan->subLinkType == EXISTS_SUBLINK)
	{
		place = bayes_correlated_side(below, plan->parParam, inner);
		return place < 0 ? NULL : list_nth(plan->args, place);
	}
	if (plan->subLinkType != ANY_SUBLINK || plan->parParam || below->parse->limitCount ||
		list_length(plan->paramIds) != 1 || bayes_sides_of(plan->testexpr, &tested, &other) != TEST_IN)
		return NULL;
	return IsA(bayes_uncast(other), Param) && bayes_side_of_outputs(below, list_make1_int(1), inner) ? tested : NULL;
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

	if (tested && bayes_side_of(writer->level, list_make1(tested), &outer))
		add_match(writer, MATCH_SUBPLAN, &outer, &inner, list_make1(plan));
	foreach(cell, IsA(clause, BoolExpr) ? ((BoolExpr *) clause)->args : NIL)
		add_subplans(writer, lfirst(cell));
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
	foreach(cell, has_joins ? bayes_inner_equalities(level) : NIL)
		add_equalities(&writer, lfirst(cell), NULL);
	for (int relid = 1; has_joins && relid < root->simple_rel_array_size; relid++)
	{
		RelOptInfo *rel = root->simple_rel_array[relid];
		PlannerInfo *below = bayes_root_below(root, rel);

		if (below && rel->subplan_params && rel->reloptkind == RELOPT_BASEREL)
			add_lateral(&writer, rel, below);
	}
	for (int i = 0; root->glob->subplans && i < level->nscans; i++)
		foreach(cell, level->scans[i].rel->baserestrictinfo)
			add_subplans(&writer, (Node *) lfirst_node(RestrictInfo, cell)->clause);
	out->data[count_at] = (char) list_length(level->matches);
}
