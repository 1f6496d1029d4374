/*-------------------------------------------------------------------------
 *
 * groupcolumns.c
 *	  Tells the planner the number of groups before it chooses between hashing and sorting.
 *
 * It works that number out from the distinct values of the grouping columns, which
 * it asks for through a hook.  So it is given distinct values that lead to the
 * model's number.  Only the Var nodes of the grouping expressions themselves get
 * them, and no join or filter reads its statistics through those.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "utils/rel.h"

#include "apply/upper/groupcolumns.h"
#include "read/upper/grouping.h"

#define HALVINGS 24

typedef struct GroupColumn
{
	Var		   *column;
	double		distinct;
} GroupColumn;

/* The distinct values of a table of which the planner expects its filters to leave so many. */
static double
distinct_before_filters(RelOptInfo *rel, double left)
{
	double		low = left;
	double		high = rel->tuples;

	for (int i = 0; i < HALVINGS && rel->rows < rel->tuples; i++)
	{
		double		middle = sqrt(low * high);

		if (middle * (1 - pow(1 - rel->rows / rel->tuples, rel->tuples / middle)) < left)
			low = middle;
		else
			high = middle;
	}
	return low;
}

/* The planner counts only one of two equal columns, and may take either. */
static bool
has_equal_columns(PlannerInfo *root, List *columns)
{
	for (int a = 0; a < list_length(columns); a++)
		for (int b = 0; b < a; b++)
			if (list_nth_node(Var, columns, a)->varno != list_nth_node(Var, columns, b)->varno &&
#if PG_VERSION_NUM >= 180000
				exprs_known_equal(root, list_nth(columns, a), list_nth(columns, b), InvalidOid))
#else
				exprs_known_equal(root, list_nth(columns, a), list_nth(columns, b)))
#endif
				return true;
	return false;
}

/* Call once the scans are sized.  Each table's first column gets as many of the groups as its rows allow. */
void
bayes_set_group_columns(BayesLevel *level)
{
	PlannerInfo *root = level->root;
	double		groups = level->groups;
	Relids		seen = NULL;
	List	   *clauses;
	List	   *columns;
	ListCell   *cell;

	if (groups < 1 || !level->asks_groups)
		return;
	bayes_grouping_stage(root, &clauses);
	columns = pull_var_clause((Node *) get_sortgrouplist_exprs(clauses, root->processed_tlist), 0);
	foreach(cell, has_equal_columns(root, columns) ? NIL : columns)
	{
		GroupColumn *own = palloc(sizeof(GroupColumn));
		RelOptInfo *rel = root->simple_rel_array[lfirst_node(Var, cell)->varno];
		double		left = bms_is_member(rel->relid, seen) ? 1 : Min(groups, rel->rows);

		*own = (GroupColumn) {lfirst(cell), left > 1 ? distinct_before_filters(rel, left) : 1};
		level->group_columns = lappend(level->group_columns, own);
		seen = bms_add_member(seen, rel->relid);
		groups /= left;
	}
}

/* A row of pg_statistic with no common values and no histogram. */
static HeapTuple
statistics_with(double distinct)
{
	Relation	catalog = table_open(StatisticRelationId, AccessShareLock);
	Datum		values[Natts_pg_statistic] = {0};
	bool		nulls[Natts_pg_statistic] = {0};
	HeapTuple	tuple;

	values[Anum_pg_statistic_stadistinct - 1] = Float4GetDatum(distinct);
	for (int i = Anum_pg_statistic_stanumbers1 - 1; i < Natts_pg_statistic; i++)
		nulls[i] = true;
	tuple = heap_form_tuple(RelationGetDescr(catalog), values, nulls);
	table_close(catalog, AccessShareLock);
	return tuple;
}

/* Returns false unless the variable is a grouping column's own node. */
bool
bayes_give_group_statistics(BayesLevel *level, VariableStatData *variable)
{
	ListCell   *cell;

	foreach(cell, level->group_columns)
	{
		GroupColumn *own = lfirst(cell);

		if ((Node *) own->column != variable->var)
			continue;
		variable->statsTuple = statistics_with(own->distinct);
		variable->freefunc = heap_freetuple;
		variable->isunique = false;
		return true;
	}
	return false;
}
