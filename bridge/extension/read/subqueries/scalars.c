/*-------------------------------------------------------------------------
 *
 * scalars.c
 *	  Follows a parameter to the sub-query that gives its one value.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/request/description.h"
#include "read/subqueries/scalars.h"
#include "state/statement.h"

static PlannerInfo *
root_of_parameter(PlannerInfo *root, Param *parameter)
{
	ListCell   *cell;

	for (; root; root = root->parent_root)
	{
		foreach(cell, root->init_plans)
		{
			SubPlan    *plan = lfirst(cell);

			if (plan->subLinkType == EXPR_SUBLINK && plan->parParam == NIL && list_member_int(plan->setParam, parameter->paramid))
				return list_nth(root->glob->subroots, plan->plan_id - 1);
		}
	}
	return NULL;
}

/* Returns false unless the value is that of any row that passes a level of tables and inner joins. */
bool
bayes_side_of_scalar(PlannerInfo *root, Param *parameter, BayesSide *side)
{
	PlannerInfo *below = root_of_parameter(root, parameter);
	BayesLevel *level = below ? bayes_find_level(below) : NULL;

	return level && !below->parse->sortClause && !below->parse->havingQual && !below->parse->groupingSets && !below->join_info_list &&
		bayes_has_description(level) && bayes_side_of_outputs(below, list_make1_int(1), side) &&
		side->arms == NIL && side->level == level;
}
