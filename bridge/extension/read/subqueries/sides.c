/*-------------------------------------------------------------------------
 *
 * sides.c
 *	  Follows a key into the sub-queries and CTEs below, down to the table that it comes from.
 *
 * Those levels have been planned already, and each has kept its description.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"
#include "optimizer/tlist.h"
#include "parser/parsetree.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/subqueries/sides.h"
#include "state/statement.h"
#include "wire/protocol.h"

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

/* The level that a sub-query's or a CTE's relation reads.  NULL for any other, and unless it is a plain SELECT. */
PlannerInfo *
bayes_root_below(PlannerInfo *root, RelOptInfo *rel)
{
	PlannerInfo *below = NULL;

	if (!rel || rel->reloptkind != RELOPT_BASEREL || (rel->rtekind != RTE_SUBQUERY && rel->rtekind != RTE_CTE))
		return NULL;
	if (rel->rtekind == RTE_SUBQUERY)
		below = rel->subroot;
	else if (!root->simple_rte_array[rel->relid]->self_reference)
		below = root_of_cte(root, root->simple_rte_array[rel->relid]);
	return below && below->parse->commandType == CMD_SELECT && !below->parse->setOperations &&
		!below->parse->groupingSets && !IS_DUMMY_REL(rel) ? below : NULL;
}

/* Is it the one column of GROUP BY or DISTINCT? */
static bool
is_distinct(Query *parse, TargetEntry *output)
{
	List	   *clauses = parse->groupClause ? parse->groupClause : parse->distinctClause;

	return list_length(clauses) == 1 && linitial_node(SortGroupClause, clauses)->tleSortGroupRef == output->ressortgroupref;
}

/* Starts a side at an output column of a level below.  Returns false unless it comes from a table that was described. */
bool
bayes_side_of_output(PlannerInfo *below, AttrNumber number, BayesSide *side)
{
	TargetEntry *output = get_tle_by_resno(below->parse->targetList, number);
	BayesLevel *level = bayes_find_level(below);
	List	   *partition = level && level->window.clause ? level->window.clause->partitionClause : NIL;

	if (!output || !level || !bayes_side_of(level, (Node *) output->expr, side) || !side->level->description)
		return false;
	if (is_distinct(below->parse, output))
		side->limit = 1;
	if (list_length(partition) == 1 && linitial_node(SortGroupClause, partition)->tleSortGroupRef == output->ressortgroupref)
		side->limit = Min(side->limit, level->window.limit);
	return true;
}

/* Returns false unless the node is an operand of the level's own, or a column that comes from one below. */
bool
bayes_side_of(BayesLevel *level, Node *node, BayesSide *side)
{
	Var		   *column = bayes_column_of(bayes_uncast(node));
	RelOptInfo *rel = column ? level->root->simple_rel_array[column->varno] : NULL;
	PlannerInfo *below = bayes_root_below(level->root, rel);

	*side = (BayesSide) {.level = level, .key = node, .limit = INFINITY};
	if (below ? rel->lateral_relids || !bayes_side_of_output(below, column->varattno, side) :
		!bayes_operand_of(level, node, &side->operand))
		return false;
	side->rel = below ? rel : side->operand.scan->rel;
	return true;
}

/* The place in the list of the parameter that a clause makes equal to something of its scan, or -1. */
static int
equal_parameter(RestrictInfo *clause, List *parameters, Node **tested)
{
	Node	   *other;
	ListCell   *cell;

	if (!IsA(clause->clause, OpExpr) || bayes_sides_of((Node *) clause->clause, tested, &other) != TEST_IN)
		return -1;
	other = bayes_uncast(other);
	foreach(cell, IsA(other, Param) && ((Param *) other)->paramkind == PARAM_EXEC ? parameters : NIL)
		if (lfirst_int(cell) == ((Param *) other)->paramid)
			return foreach_current_index(cell);
	return -1;
}

/*
 * The side of a correlated sub-query that has only tables and inner joins, and
 * one equality with one of the parameters.  Returns its place in the list, or -1.
 */
int
bayes_correlated_side(PlannerInfo *below, List *parameters, BayesSide *side)
{
	BayesLevel *level = bayes_find_level(below);
	Query	   *parse = below->parse;
	int			found = -1;
	ListCell   *cell;

	if (!level || !level->description || level->nscans != bms_num_members(below->all_baserels) || below->join_info_list ||
		parse->hasAggs || parse->groupClause || parse->distinctClause || parse->hasTargetSRFs || parse->limitOffset)
		return -1;
	for (int i = 0; i < level->nscans; i++)
	{
		foreach(cell, level->scans[i].rel->baserestrictinfo)
		{
			Node	   *tested;
			int			place = equal_parameter(lfirst(cell), parameters, &tested);

			if (place < 0)
				continue;
			if (found >= 0 || !bayes_side_of(level, tested, side))
				return -1;
			found = place;
			side->correlation = lfirst(cell);
		}
	}
	return found;
}

/* Stock's selectivity for the filters that the model does not account for, on the side's scan and those joined to it. */
static double
kept_share(const BayesSide *side)
{
	BayesLevel *level = side->level;
	double		kept = 1;

	for (int i = 0; i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];
		List	   *rest = list_difference_ptr(scan->rel->baserestrictinfo, level->answered ? scan->judged : scan->filters);

		if (scan == side->operand.scan || (side->operand.scan->linked & (1U << i)))
			kept *= clauselist_selectivity(level->root, list_delete_ptr(rest, side->correlation), 0, JOIN_INNER, NULL);
	}
	return kept;
}

/* Adds the side's level to those that the request carries, unless it is the one that asks. */
bool
bayes_write_side(StringInfo out, BayesLevel *level, const BayesSide *side)
{
	int			place = BAYES_OWN_LEVEL;
	ListCell   *cell;

	if (side->level != level)
		level->subqueries = list_append_unique_ptr(level->subqueries, side->level);
	foreach(cell, level->subqueries)
		if (lfirst(cell) == side->level)
			place = foreach_current_index(cell);
	pq_sendbyte(out, place);
	pq_sendfloat8(out, side->limit);
	pq_sendfloat8(out, side->level == level ? 1 : kept_share(side));
	return bayes_write_operand(out, side->level, &side->operand);
}
