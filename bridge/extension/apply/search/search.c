/*-------------------------------------------------------------------------
 *
 * search.c
 *	  Searches the join orders of an answered level in less time than the planner.
 *
 * It is dynamic programming over the planner's own pairs of relations, and the planner
 * makes all the paths.  But the most promising pairs go first, so that most of the
 * others can be seen to lose.  Where the planner would use its genetic optimizer,
 * this is a beam search: it makes only the first few joins of each size.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/geqo.h"
#include "optimizer/joininfo.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "apply/search/bounds.h"
#include "apply/search/search.h"
#include "apply/splits/split.h"
#include "state/compat.h"

/* The beam holds this many joins for each step of geqo_effort. */
#define JOINS_PER_EFFORT 6

bool
bayes_is_for_geqo(List *relations)
{
	return enable_geqo && list_length(relations) >= geqo_threshold;
}

static bool
are_connected(PlannerInfo *root, List *relations)
{
	List	   *reached = list_make1(linitial(relations));
	ListCell   *cell;

	for (int i = 0; i < list_length(reached); i++)
		foreach(cell, relations)
			if (!list_member_ptr(reached, lfirst(cell)) && have_relevant_joinclause(root, list_nth(reached, i), lfirst(cell)))
				reached = lappend(reached, lfirst(cell));
	return list_length(reached) == list_length(relations);
}

/* Cross joins follow rules of the planner's own.  A beam could hold only joins that a special or lateral join cannot go on from. */
bool
bayes_can_search(PlannerInfo *root, List *relations)
{
	if (bayes_is_for_geqo(relations) && (root->join_info_list != NIL || root->hasLateralRTEs))
		return false;
	return list_length(relations) > 2 && are_connected(root, relations);
}

static BayesPair *
make_pair(RelOptInfo *left, RelOptInfo *right)
{
	BayesPair  *pair = palloc(sizeof(BayesPair));

	*pair = (BayesPair) {.left = left, .right = right};
	return pair;
}

static List *
add_pairs(PlannerInfo *root, List *pairs, RelOptInfo *left, List *others, int first)
{
	ListCell   *cell;

	CHECK_FOR_INTERRUPTS();
	for_each_from(cell, others, first)
	{
		RelOptInfo *right = lfirst(cell);

		if (!bms_overlap(left->relids, right->relids) &&
			(have_relevant_joinclause(root, left, right) || have_join_order_restriction(root, left, right)))
			pairs = lappend(pairs, make_pair(left, right));
	}
	return pairs;
}

static int
by_likely_cost(const ListCell *a, const ListCell *b)
{
	Cost		first = ((BayesPair *) lfirst(a))->likely_cost;
	Cost		second = ((BayesPair *) lfirst(b))->likely_cost;

	return (first > second) - (first < second);
}

/* The pairs that make a join of "size" relations, those with a single relation first. */
static List *
pairs_of_size(PlannerInfo *root, int size)
{
	List	   *pairs = NIL;
	ListCell   *cell;

	for (int smaller = 1; 2 * smaller <= size; smaller++)
		foreach(cell, root->join_rel_level[size - smaller])
			pairs = add_pairs(root, pairs, lfirst(cell), root->join_rel_level[smaller],
							  2 * smaller == size ? foreach_current_index(cell) + 1 : 0);
	return pairs;
}

/* A join's first pair fixes its rows, so each gets the one that the planner would give it.  Returns the other pairs. */
static List *
make_every_join(PlannerInfo *root, List *pairs)
{
	List	   *others = NIL;
	ListCell   *cell;

	foreach(cell, pairs)
	{
		BayesPair  *pair = lfirst(cell);

		if (bayes_known_join(root, pair->left, pair->right))
			others = lappend(others, pair);
		else
			(void) make_join_rel(root, pair->left, pair->right);
	}
	return others;
}

static void
make_joins(PlannerInfo *root, int size, bool is_beam)
{
	List	   *pairs = pairs_of_size(root, size);
	List	   *ranked;
	ListCell   *cell;

	root->join_cur_level = size;
	ranked = is_beam ? pairs : make_every_join(root, pairs);
	foreach(cell, ranked)
		bayes_bound_pair(root, lfirst(cell));
	list_sort(ranked, by_likely_cost);
	foreach(cell, ranked)
	{
		BayesPair  *pair = lfirst(cell);
		RelOptInfo *joinrel = bayes_known_join(root, pair->left, pair->right);
		bool		has_room = list_length(root->join_rel_level[size]) < JOINS_PER_EFFORT * Geqo_effort;

		if (joinrel ? bayes_may_improve(root, pair, joinrel) : has_room)
			(void) make_join_rel(root, pair->left, pair->right);
	}
	list_free_deep(pairs);

	/* Special joins can rule out every pair that has a clause.  The planner then tries those without. */
	if (root->join_rel_level[size] == NIL)
		join_search_one_level(root, size);
}

/* Call only if bayes_can_search. */
RelOptInfo *
bayes_search_joins(PlannerInfo *root, List *relations)
{
	int			count = list_length(relations);
	List	   *whole;
	ListCell   *cell;

	root->join_rel_level = palloc0((count + 1) * sizeof(List *));
	root->join_rel_level[1] = relations;
	for (int size = 2; size <= count; size++)
	{
		make_joins(root, size, bayes_is_for_geqo(relations));
		foreach(cell, root->join_rel_level[size])
		{
			RelOptInfo *joinrel = lfirst(cell);

			generate_partitionwise_join_paths(root, joinrel);
			if (is_gathered_in_search(root, joinrel, size == count))
				generate_useful_gather_paths(root, joinrel, false);
			set_cheapest(joinrel);
		}
	}
	whole = root->join_rel_level[count];
	root->join_rel_level = NULL;

	/* The planner's own search has the same pairs, and fails in the same way. */
	if (whole == NIL)
		elog(ERROR, "no order joins all %d relations", count);
	return linitial(whole);
}
