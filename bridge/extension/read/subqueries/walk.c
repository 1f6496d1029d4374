/*-------------------------------------------------------------------------
 *
 * walk.c
 *	  Describes the recursive term of a CTE that follows a key from row to row of one table.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "read/operands/operands.h"
#include "read/subqueries/sidewriter.h"
#include "read/subqueries/walk.h"

/* The scan of the rows that the last round found, or NULL. */
static RelOptInfo *
find_work_table(PlannerInfo *root)
{
	for (int relid = 1; root->parent_root && root->parent_root->non_recursive_path && relid < root->simple_rel_array_size; relid++)
	{
		RangeTblEntry *rte = root->simple_rte_array[relid];

		if (rte->rtekind == RTE_CTE && rte->self_reference && rte->ctelevelsup == 2)
			return root->simple_rel_array[relid];
	}
	return NULL;
}

/* Returns the number of the work table's column that the class makes equal to "from", or 0. */
static AttrNumber
find_step(BayesLevel *level, RelOptInfo *work_table, EquivalenceClass *eclass, BayesOperand *from, BayesOperand *to)
{
	for (int own = 0; !eclass->ec_has_const && list_length(eclass->ec_members) == 2 && own < 2; own++)
	{
		Var		   *column = bayes_column_of(bayes_uncast((Node *) ((EquivalenceMember *) list_nth(eclass->ec_members, own))->em_expr));
		Node	   *other = (Node *) ((EquivalenceMember *) list_nth(eclass->ec_members, 1 - own))->em_expr;
		TargetEntry *output = column && column->varno == work_table->relid ?
			get_tle_by_resno(level->root->parse->targetList, column->varattno) : NULL;

		if (output && bayes_operand_of(level, other, from) && bayes_operand_of(level, (Node *) output->expr, to) &&
			from->scan == to->scan)
			return column->varattno;
	}
	return 0;
}

static bool
write_step(StringInfo out, BayesLevel *level, RelOptInfo *work_table, EquivalenceClass *eclass)
{
	Path	   *start_path = level->root->parent_root->non_recursive_path;
	PlannerInfo *start_root = start_path->parent->subroot;
	BayesOperand from;
	BayesOperand to;
	AttrNumber	number = find_step(level, work_table, eclass, &from, &to);
	BayesSide	start;
	bool		has_start;
	List	   *unsent;

	if (number == 0 || !bayes_write_operand(out, level, &from) || !bayes_write_operand(out, level, &to))
		return false;
	unsent = list_concat(list_difference_ptr(from.scan->rel->baserestrictinfo, from.scan->filters), work_table->baserestrictinfo);
	pq_sendfloat8(out, clauselist_selectivity(level->root, unsent, 0, JOIN_INNER, NULL));
	has_start = start_root && bayes_side_of_outputs(start_root, list_make1_int(number), &start) &&
		start.arms == NIL && start.level->description;
	pq_sendbyte(out, has_start);
	if (has_start && !bayes_write_side(out, level, &start))
		return false;
	level->walk = (BayesWalk) {work_table, from.scan, eclass, start_path->rows};
	return true;
}

void
bayes_write_walk(StringInfo out, BayesLevel *level)
{
	RelOptInfo *work_table = find_work_table(level->root);
	int			start = out->len;
	ListCell   *cell;

	foreach(cell, work_table ? level->root->eq_classes : NIL)
	{
		pq_sendbyte(out, 1);
		if (write_step(out, level, work_table, lfirst(cell)))
			return;
		out->len = start;
	}
	pq_sendbyte(out, 0);
}
