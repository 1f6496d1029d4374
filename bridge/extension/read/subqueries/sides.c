/*-------------------------------------------------------------------------
 *
 * sides.c
 *	  Follows a key into the sub-queries and CTEs below, down to the tables that it comes from.
 *
 * Those levels have been planned already, and each has kept its description.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/subqueries/below.h"
#include "read/subqueries/sides.h"
#include "state/statement.h"

/* CTEs that each read the one before twice would otherwise be followed without end. */
#define MAX_VISITS 64

static bool side_of_outputs(PlannerInfo *below, List *numbers, BayesSide *side, int *visits);
static bool side_of(BayesLevel *level, List *nodes, BayesSide *side, int *visits);

static BayesSide
combined(BayesSetOperation operation, List *arms)
{
	BayesSide	side = *(BayesSide *) linitial(arms);

	if (list_length(arms) > 1)
	{
		side.operation = operation;
		side.arms = arms;
		side.limit = INFINITY;
	}
	return side;
}

static bool
side_of_set_operation(PlannerInfo *root, Node *node, List *numbers, BayesSide *side, int *visits)
{
	SetOperationStmt *set = (SetOperationStmt *) node;
	BayesSide  *arms;
	bool		is_distinct;

	if (IsA(node, RangeTblRef))
	{
		PlannerInfo *below = bayes_root_below(root, root->simple_rel_array[((RangeTblRef *) node)->rtindex]);

		return below && side_of_outputs(below, numbers, side, visits);
	}
	is_distinct = !set->all && list_length(list_union_int(NIL, numbers)) == list_length(set->colTypes);

	/* What it removes then depends on more than the key. */
	if (set->op == SETOP_EXCEPT && !is_distinct)
		return side_of_set_operation(root, set->larg, numbers, side, visits);
	arms = palloc(2 * sizeof(BayesSide));
	if (!side_of_set_operation(root, set->larg, numbers, &arms[0], visits) ||
		!side_of_set_operation(root, set->rarg, numbers, &arms[1], visits))
		return false;
	*side = combined(set->op == SETOP_UNION ? SET_UNION : set->op == SETOP_INTERSECT ? SET_INTERSECT : SET_EXCEPT,
					 list_make2(&arms[0], &arms[1]));
	side->limit = is_distinct ? 1 : INFINITY;
	return true;
}

/* Are there SortGroupClauses, and only on these output columns? */
static bool
are_among(List *clauses, Query *parse, List *numbers)
{
	ListCell   *cell;

	foreach(cell, clauses)
		if (!list_member_int(numbers, get_sortgroupclause_tle(lfirst(cell), parse->targetList)->resno))
			return false;
	return clauses != NIL;
}

static bool
has_member(EquivalenceClass *eclass, Node *node)
{
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
		if (equal(bayes_uncast((Node *) ((EquivalenceMember *) lfirst(cell))->em_expr), bayes_uncast(node)))
			return true;
	return false;
}

/* Did the model know the key by which the class joins the relation to another? */
static bool
was_matched(BayesLevel *level, EquivalenceClass *eclass, Relids relids)
{
	ListCell   *cell;

	foreach(cell, level->answered ? level->matches : NIL)
	{
		BayesMatch *match = lfirst(cell);

		if (match->matched >= 0 && list_length(match->sources) == 1 && linitial(match->sources) == eclass &&
			(bms_equal(match->outer->relids, relids) || bms_equal(match->inner->relids, relids)))
			return true;
	}
	return false;
}

/* A level's description has the joins among its tables.  This adds those with its sub-queries, on the side's own key. */
static void
join_partners(BayesLevel *level, Node *key, BayesSide *side, int *visits)
{
	List	   *arms = list_make1(memcpy(palloc(sizeof(BayesSide)), side, sizeof(BayesSide)));
	bool		has_table = side->rel->rtekind == RTE_RELATION;
	ListCell   *cell;
	ListCell   *other;

	foreach(cell, level->matches ? level->root->eq_classes : NIL)
	{
		EquivalenceClass *eclass = lfirst(cell);

		foreach(other, has_member(eclass, key) ? eclass->ec_members : NIL)
		{
			EquivalenceMember *member = lfirst(other);
			BayesSide  *partner = palloc(sizeof(BayesSide));

			if (bms_is_member(side->rel->relid, member->em_relids) || !was_matched(level, eclass, member->em_relids) ||
				!side_of(level, list_make1(member->em_expr), partner, visits) || (has_table && partner->rel->rtekind == RTE_RELATION))
				continue;
			has_table |= partner->rel->rtekind == RTE_RELATION;
			if (bayes_semi_joins_over(level->root, partner->rel) > 0)
				partner->limit = 1;
			arms = lappend(arms, partner);
		}
	}
	*side = combined(SET_JOIN, arms);
}

/* Starts a side at output columns of a level below.  Returns false unless they come from tables that were described. */
static bool
side_of_outputs(PlannerInfo *below, List *numbers, BayesSide *side, int *visits)
{
	Query	   *parse = below->parse;
	BayesLevel *level = bayes_find_level(below);
	List	   *nodes = NIL;
	ListCell   *cell;

	if (++*visits > MAX_VISITS)
		return false;
	if (parse->setOperations)
		return !below->hasRecursion && side_of_set_operation(below, parse->setOperations, numbers, side, visits);
	foreach(cell, numbers)
	{
		TargetEntry *output = get_tle_by_resno(parse->targetList, lfirst_int(cell));

		if (!output)
			return false;
		nodes = lappend(nodes, output->expr);
	}
	if (!level || !side_of(level, nodes, side, visits))
		return false;
	if (list_length(nodes) == 1)
		join_partners(level, linitial(nodes), side, visits);
	if (are_among(parse->groupClause ? parse->groupClause : parse->distinctClause, parse, numbers))
		side->limit = 1;
	if (level->window.clause && are_among(level->window.clause->partitionClause, parse, numbers))
		side->limit = Min(side->limit, level->window.limit);
	return true;
}

/* The arms that cannot be followed are taken to be like the others, if they have fewer rows. */
static bool
side_of_arms(BayesLevel *level, List *arms, List *numbers, BayesSide *side, int *visits)
{
	List	   *followed = NIL;
	double		balance = 0;
	ListCell   *cell;
	ListCell   *number;

	foreach(cell, list_length(arms) <= BAYES_MAX_ARMS ? arms : NIL)
	{
		AppendRelInfo *arm = lfirst(cell);
		BayesSide  *own = palloc(sizeof(BayesSide));
		double		rows = level->root->simple_rel_array[arm->child_relid]->rows;
		List	   *nodes = NIL;

		foreach(number, numbers)
			nodes = lappend(nodes, list_nth(arm->translated_vars, lfirst_int(number) - 1));
		if (side_of(level, nodes, own, visits))
			followed = lappend(followed, own);
		else
			rows = -rows;
		balance += rows;
	}
	if (followed == NIL || balance < 0)
		return false;
	*side = combined(SET_UNION, followed);
	return true;
}

static bool
side_of_scan(BayesLevel *level, List *nodes, BayesSide *side)
{
	ListCell   *cell;

	*side = (BayesSide) {.level = level, .key = linitial(nodes), .limit = INFINITY};
	foreach(cell, nodes)
	{
		BayesOperand *operand = palloc(sizeof(BayesOperand));

		if (!bayes_operand_of(level, lfirst(cell), operand) || (side->scan && side->scan != operand->scan))
			return false;
		side->scan = operand->scan;
		side->operands = lappend(side->operands, operand);
	}
	side->rel = side->scan->rel;
	return true;
}

/* Returns false unless the nodes are operands of one of the level's scans, or columns that come from one below. */
static bool
side_of(BayesLevel *level, List *nodes, BayesSide *side, int *visits)
{
	Var		   *first = bayes_column_of(bayes_uncast(linitial(nodes)));
	RelOptInfo *rel = first ? level->root->simple_rel_array[first->varno] : NULL;
	PlannerInfo *below = bayes_root_below(level->root, rel);
	List	   *arms = bayes_arms_of(level->root, rel);
	List	   *numbers = NIL;
	ListCell   *cell;

	if (!below && !arms)
		return side_of_scan(level, nodes, side);
	foreach(cell, nodes)
	{
		Var		   *column = bayes_column_of(bayes_uncast(lfirst(cell)));

		if (!column || column->varno != first->varno)
			return false;
		numbers = lappend_int(numbers, column->varattno);
	}
	if (rel->lateral_relids ||
		!(below ? side_of_outputs(below, numbers, side, visits) : side_of_arms(level, arms, numbers, side, visits)))
		return false;
	side->rel = rel;
	return true;
}

bool
bayes_side_of_outputs(PlannerInfo *below, List *numbers, BayesSide *side)
{
	int			visits = 0;

	return side_of_outputs(below, numbers, side, &visits);
}

bool
bayes_side_of(BayesLevel *level, List *nodes, BayesSide *side)
{
	int			visits = 0;

	return side_of(level, nodes, side, &visits);
}

/* The side of a sub-query's column plus or minus a constant, as in a join to the period before. */
bool
bayes_shifted_side_of(BayesLevel *level, Node *node, BayesSide *side)
{
	OpExpr	   *call = (OpExpr *) bayes_uncast(node);
	char	   *name;

	if (!IsA(call, OpExpr) || call->opno >= FirstNormalObjectId || list_length(call->args) != 2 ||
		!IsA(lsecond(call->args), Const) || !bayes_side_of(level, list_make1(linitial(call->args)), side))
		return false;
	name = get_opname(call->opno);
	side->is_shifted = true;
	return side->level != level && side->arms == NIL && name && (strcmp(name, "+") == 0 || strcmp(name, "-") == 0);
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
			if (found >= 0 || level->scans[i].rel->reloptkind != RELOPT_BASEREL || !bayes_side_of(level, list_make1(tested), side))
				return -1;
			found = place;
			side->correlation = lfirst(cell);
		}
	}
	return found;
}
