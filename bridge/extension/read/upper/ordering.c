/*-------------------------------------------------------------------------
 *
 * ordering.c
 *	  Describes an ORDER BY ... LIMIT that an index could serve.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "optimizer/optimizer.h"
#include "utils/typcache.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/upper/ordering.h"
#include "wire/fields.h"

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

/* The first anti join that the scan's rows must pass, counting the special joins from 1; or 0. */
static int
anti_join_of(BayesLevel *level, BayesScan *scan)
{
	ListCell   *cell;

	foreach(cell, level->special_joins)
	{
		BayesSpecialJoin *join = lfirst(cell);

		if (join->special->jointype == JOIN_ANTI && join->outer == scan->rel)
			return foreach_current_index(cell) + 1;
	}
	return 0;
}

/* The rows that must be found before a plan can stop, or 0.  Each group needs at least one. */
double
bayes_limit_rows(PlannerInfo *root)
{
	Query	   *query = root->parse;
	bool		is_grouped = query->groupingSets == NIL && (query->groupClause != NIL || query->distinctClause != NIL);
	double		rows = is_grouped && query->limitCount ? root->tuple_fraction : root->limit_tuples;

	return rows >= 1 && query->sortClause != NIL ? rows : 0;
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

	if (!level->corrects_costs || bayes_limit_rows(root) == 0)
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
	pq_sendfloat8(out, bayes_limit_rows(root));
	pq_sendbyte(out, anti_join_of(level, operand.scan));
}
