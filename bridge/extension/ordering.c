/*-------------------------------------------------------------------------
 *
 * ordering.c
 *	  ORDER BY ... LIMIT, where a plan reads an index in order and stops early.
 *
 * Stock takes the wanted rows to be spread evenly along that order.  The model
 * says how far along they really lie, and the distance becomes start-up cost.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"
#include "utils/typcache.h"

#include "pg_bayes.h"

static bool
is_indexed(const BayesOperand *operand)
{
	ListCell   *cell;

	foreach(cell, operand->scan->rel->indexlist)
		if (lfirst_node(IndexOptInfo, cell)->indexkeys[0] == operand->column->varattno)
			return true;

	/* Only the partitions of a table have indexes to scan. */
	return operand->scan->rel->part_rels != NULL;
}

void
bayes_write_ordering(StringInfo out, BayesLevel *level)
{
	PlannerInfo *root = level->root;
	int			count_at = bayes_reserve_count(out);
	SortGroupClause *sort;
	TypeCacheEntry *type;
	BayesOperand operand;
	Node	   *sorted;

	if (!level->corrects_costs || root->limit_tuples < 1 || root->parse->sortClause == NIL)
		return;
	sort = linitial(root->parse->sortClause);
	sorted = get_sortgroupclause_expr(sort, root->processed_tlist);
	if (!bayes_column_of(sorted) || !bayes_operand_of(level, sorted, &operand) || !is_indexed(&operand))
		return;
	type = lookup_type_cache(operand.type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	if (sort->sortop != type->lt_opr && sort->sortop != type->gt_opr)
		return;

	out->data[count_at] = 1;
	bayes_write_operand(out, level, &operand);
	pq_sendbyte(out, sort->sortop == type->gt_opr);
	pq_sendbyte(out, sort->nulls_first);
	pq_sendfloat8(out, root->limit_tuples);
}

/* "rel" holds the level's result rows. */
void
bayes_correct_walk(BayesLevel *level, RelOptInfo *rel)
{
	PlannerInfo *root = level->root;
	ListCell   *cell;

	if (level->walk <= 0 || root->limit_tuples < 1 || root->sort_pathkeys == NIL)
		return;
	foreach(cell, rel->pathlist)
	{
		Path	   *path = lfirst(cell);
		double		further = level->walk - root->limit_tuples / Max(path->rows, 1.0);

		if (further > 0 && path->pathkeys != NIL && linitial(path->pathkeys) == linitial(root->sort_pathkeys) &&
			!IsA(path, SortPath))
			path->startup_cost += further * (path->total_cost - path->startup_cost);
	}
}
