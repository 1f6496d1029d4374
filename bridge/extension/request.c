/*-------------------------------------------------------------------------
 *
 * request.c
 *	  Describes a query level's scans, filters and equivalence classes.
 *
 * An estimate reveals something of the table's values, so this is also where
 * privileges apply: what the current role may not read is never sent.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_class.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "optimizer/paths.h"
#include "utils/acl.h"
#include "utils/rls.h"

#include "pg_bayes.h"

static bool
can_be_modelled(RelOptInfo *rel, RangeTblEntry *rte)
{
	return rel && rel->reloptkind == RELOPT_BASEREL && rte->rtekind == RTE_RELATION &&
		rte->relid >= FirstNormalObjectId && !rte->inh && !rte->tablesample &&
		(rte->relkind == RELKIND_RELATION || rte->relkind == RELKIND_MATVIEW) &&
		rel->tuples > 0 && !IS_DUMMY_REL(rel) && rte->securityQuals == NIL &&
		check_enable_rls(rte->relid, InvalidOid, true) != RLS_ENABLED;
}

static bool
may_read(BayesScan *scan, Var *column)
{
	return scan->readable ||
		pg_attribute_aclcheck(scan->table, column->varattno, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

static void
collect_scans(BayesLevel *level)
{
	PlannerInfo *root = level->root;

	for (int i = 1; i < root->simple_rel_array_size && level->nscans < BAYES_MAX_SCANS; i++)
	{
		RangeTblEntry *rte = root->simple_rte_array[i];

		if (can_be_modelled(root->simple_rel_array[i], rte))
			level->scans[level->nscans++] = (BayesScan) {
				.rel = root->simple_rel_array[i],
				.table = rte->relid,
				.readable = pg_class_aclcheck(rte->relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK,
			};
	}
}

/* Leaves room for a one-byte count that is known only afterwards. */
static int
reserve_count(StringInfo out)
{
	pq_sendbyte(out, 0);
	return out->len - 1;
}

static void
write_scan(StringInfo out, PlannerInfo *root, BayesScan *scan)
{
	ListCell   *cell;
	int			count_at;

	pq_sendint32(out, scan->table);
	pq_sendfloat8(out, scan->rel->tuples);
	pq_sendfloat8(out, scan->rel->rows);
	count_at = reserve_count(out);
	foreach(cell, scan->rel->baserestrictinfo)
	{
		RestrictInfo *filter = lfirst(cell);
		int			start = out->len;
		Var		   *column;

		if (filter->pseudoconstant || list_length(scan->filters) == BAYES_MAX_FILTERS)
			continue;
		column = bayes_write_predicate(out, root, (Node *) filter->clause);
		if (column && column->varno == scan->rel->relid && may_read(scan, column))
			scan->filters = lappend(scan->filters, filter);
		else
			out->len = start;
	}
	out->data[count_at] = (char) list_length(scan->filters);
}

/* Sends one column per scan; the planner turns any other into a filter on that scan. */
static bool
write_eclass(StringInfo out, BayesLevel *level, EquivalenceClass *eclass)
{
	int			count_at = reserve_count(out);
	int			count = 0;
	ScanSet		sent = 0;
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);
		Var		   *column = member->em_is_child ? NULL : bayes_column_of((Node *) member->em_expr);
		BayesScan  *scan = column ? bayes_find_scan(level, column->varno) : NULL;

		if (!scan || (sent & (1U << (scan - level->scans))) || !may_read(scan, column))
			continue;
		sent |= 1U << (scan - level->scans);
		count++;
		pq_sendbyte(out, scan - level->scans);
		pq_sendint16(out, column->varattno);
		pq_sendint32(out, column->vartype);
	}
	out->data[count_at] = (char) count;
	if (count < 2)
		out->len = count_at;
	return count >= 2;
}

/* Returns false when the level has nothing to gain from an answer. */
bool
bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level)
{
	PlannerInfo *root = level->root;
	bool		filtered = false;
	ListCell   *cell;
	int			count_at;

	collect_scans(level);
	if (level->nscans == 0 ||
		(level->nscans == 1 && relation_has_unique_index_for(root, level->scans[0].rel, NIL, NIL, NIL)))
		return false;

	pq_sendint64(out, statement->query_id);
	pq_sendbyte(out, statement->mode == BAYES_SHADOW);
	pq_sendbyte(out, level->nscans);
	for (int i = 0; i < level->nscans; i++)
	{
		write_scan(out, root, &level->scans[i]);
		filtered |= level->scans[i].filters != NIL;
	}

	count_at = reserve_count(out);
	foreach(cell, root->eq_classes)
	{
		EquivalenceClass *eclass = lfirst(cell);

		/* A class with a constant has become a filter on each of its scans. */
		if (!eclass->ec_has_const && !eclass->ec_has_volatile && !eclass->ec_broken &&
			list_length(level->eclasses) < BAYES_MAX_CLASSES && write_eclass(out, level, eclass))
			level->eclasses = lappend(level->eclasses, eclass);
	}
	out->data[count_at] = (char) list_length(level->eclasses);
	return filtered || level->eclasses != NIL;
}
