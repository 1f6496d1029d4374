/*-------------------------------------------------------------------------
 *
 * below.c
 *	  Finds what a relation reads, if that is not a table.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/subqueries/below.h"

static PlannerInfo *
root_of_cte(PlannerInfo *root, RangeTblEntry *rte)
{
	ListCell   *cell;

	for (Index up = rte->ctelevelsup; root && up > 0; up--)
		root = root->parent_root;
	foreach(cell, root ? root->parse->cteList : NIL)
	{
		int			place = foreach_current_index(cell);
		int			plan = place < list_length(root->cte_plan_ids) ? list_nth_int(root->cte_plan_ids, place) : 0;

		if (plan > 0 && strcmp(lfirst_node(CommonTableExpr, cell)->ctename, rte->ctename) == 0)
			return list_nth(root->glob->subroots, plan - 1);
	}
	return NULL;
}

/* The level that a sub-query's or a CTE's relation reads.  NULL for any other, and for one that cannot be followed. */
PlannerInfo *
bayes_root_below(PlannerInfo *root, RelOptInfo *rel)
{
	PlannerInfo *below = NULL;

	if (!rel || (rel->rtekind != RTE_SUBQUERY && rel->rtekind != RTE_CTE) || !IS_SIMPLE_REL(rel))
		return NULL;
	if (rel->rtekind == RTE_SUBQUERY)
		below = rel->subroot;
	else if (!root->simple_rte_array[rel->relid]->self_reference)
		below = root_of_cte(root, root->simple_rte_array[rel->relid]);
	return below && below->parse->commandType == CMD_SELECT && !below->hasRecursion &&
		!below->parse->groupingSets && !IS_DUMMY_REL(rel) ? below : NULL;
}

/* For a UNION ALL that the planner has flattened: the AppendRelInfo of each arm that may have rows. */
List *
bayes_arms_of(PlannerInfo *root, RelOptInfo *rel)
{
	List	   *arms = NIL;
	ListCell   *cell;

	if (!rel || rel->rtekind != RTE_SUBQUERY || !IS_SIMPLE_REL(rel) || !root->simple_rte_array[rel->relid]->inh || IS_DUMMY_REL(rel))
		return NIL;
	foreach(cell, root->append_rel_list)
	{
		AppendRelInfo *arm = lfirst(cell);

		if (arm->parent_relid == rel->relid && !IS_DUMMY_REL(root->simple_rel_array[arm->child_relid]))
			arms = lappend(arms, arm);
	}
	return arms;
}

/* The number of semi-joins that have the relation on their inner side. */
int
bayes_semi_joins_over(PlannerInfo *root, RelOptInfo *rel)
{
	int			count = 0;
	ListCell   *cell;

	foreach(cell, root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		count += special->jointype == JOIN_SEMI && bms_is_member(rel->relid, special->syn_righthand);
	}
	return count;
}

/* Does the level read a sub-query, a CTE or a set operation? */
bool
bayes_has_level_below(PlannerInfo *root)
{
	for (int relid = 1; relid < root->simple_rel_array_size; relid++)
		if (bayes_root_below(root, root->simple_rel_array[relid]) || bayes_arms_of(root, root->simple_rel_array[relid]))
			return true;
	return false;
}
