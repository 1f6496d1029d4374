/*-------------------------------------------------------------------------
 *
 * request.c
 *	  Describes a query level's scans, filters and equivalence classes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_class.h"
#include "common/hashfn.h"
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
		rte->relid >= FirstNormalObjectId && !rte->tablesample &&
		(rte->inh ? rte->relkind == RELKIND_PARTITIONED_TABLE :
		 rte->relkind == RELKIND_RELATION || rte->relkind == RELKIND_MATVIEW) &&
		!IS_DUMMY_REL(rel);
}

static bool
hides_rows(RangeTblEntry *rte)
{
	return !bayes_ignore_row_security &&
		(rte->securityQuals != NIL || check_enable_rls(rte->relid, InvalidOid, true) == RLS_ENABLED);
}

static void
collect_scans(BayesLevel *level)
{
	PlannerInfo *root = level->root;

	for (int i = 1; i < root->simple_rel_array_size && level->nscans < BAYES_MAX_SCANS; i++)
	{
		RangeTblEntry *rte = root->simple_rte_array[i];
		RelOptInfo *rel = root->simple_rel_array[i];
		BayesScan  *scan = &level->scans[level->nscans];

		if (!can_be_modelled(rel, rte) || hides_rows(rte))
			continue;
		*scan = (BayesScan) {.rel = rel, .table = rte->relid};
		scan->tuples = rte->inh ? bayes_partitioned_tuples(root, rel, &scan->filenode) : rel->tuples;
		scan->is_lookup = !rte->inh && relation_has_unique_index_for(root, rel, NIL, NIL, NIL);
		level->nscans += scan->tuples > 0;
	}
}

/* Leaves room for a one-byte count that is known only afterwards. */
int
bayes_reserve_count(StringInfo out)
{
	pq_sendbyte(out, 0);
	return out->len - 1;
}

static void
write_scan(StringInfo out, BayesLevel *level, BayesScan *scan)
{
	ListCell   *cell;
	int			count_at;

	if (!OidIsValid(scan->filenode))
		bayes_table_size(scan->table, &scan->filenode);
	level->shape = hash_combine(level->shape, hash_combine(murmurhash32(scan->table), murmurhash32(scan->filenode)));
	pq_sendint32(out, scan->table);
	pq_sendfloat8(out, scan->tuples);
	pq_sendfloat8(out, scan->rel->rows);
	count_at = bayes_reserve_count(out);
	foreach(cell, scan->rel->baserestrictinfo)
		if (list_length(scan->filters) < BAYES_MAX_FILTERS && bayes_write_filter(out, level, lfirst(cell)))
			scan->filters = lappend(scan->filters, lfirst(cell));
	out->data[count_at] = (char) list_length(scan->filters);
}

/* Sends one column per scan; the planner turns any other into a filter on that scan. */
static bool
write_eclass(StringInfo out, BayesLevel *level, EquivalenceClass *eclass)
{
	int			count_at = bayes_reserve_count(out);
	int			count = 0;
	ScanSet		sent = 0;
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
	{
		EquivalenceMember *member = lfirst(cell);
		BayesOperand operand;

		if (member->em_is_child || !bayes_column_of(bayes_uncast((Node *) member->em_expr)) ||
			!bayes_operand_of(level, (Node *) member->em_expr, &operand) ||
			(sent & (1U << (operand.scan - level->scans))))
			continue;
		sent |= 1U << (operand.scan - level->scans);
		count++;
		bayes_write_operand(out, level, &operand);
	}
	out->data[count_at] = (char) count;
	if (count < 2)
		out->len = count_at;
	return count >= 2;
}

/* Such a class joins nothing itself, but it may be a part of a composite key. */
static bool
has_known_constant(EquivalenceClass *eclass)
{
	ListCell   *cell;

	foreach(cell, eclass->ec_members)
		if (IsA(((EquivalenceMember *) lfirst(cell))->em_expr, Const))
			return true;
	return false;
}

/* The filtered scans that an index can probe for many rows by their column in the class. */
static ScanSet
probed_scans(BayesLevel *level, EquivalenceClass *eclass)
{
	ScanSet		probed = 0;
	ListCell   *member;
	ListCell   *cell;

	foreach(member, level->corrects_costs ? eclass->ec_members : NIL)
	{
		Var		   *column = bayes_column_of((Node *) ((EquivalenceMember *) lfirst(member))->em_expr);
		BayesScan  *scan = column ? bayes_find_scan(level, column->varno) : NULL;

		foreach(cell, scan && scan->filters ? scan->rel->indexlist : NIL)
		{
			IndexOptInfo *index = lfirst(cell);

			if (index->indexkeys[0] == column->varattno && !(index->unique && index->nkeycolumns == 1))
				probed |= 1U << (scan - level->scans);
		}
	}
	return probed;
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
	if (bayes_is_all_lookups(level))
		return false;
	for (int i = 0; i < level->nscans; i++)
		level->scans[i].readable = pg_class_aclcheck(level->scans[i].table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
	level->shape = (uint32) (statement->query_id ^ (statement->query_id >> 32));

	pq_sendint64(out, statement->query_id);
	pq_sendbyte(out, statement->mode == BAYES_SHADOW || statement->is_trial);
	pq_sendbyte(out, level->nscans);
	for (int i = 0; i < level->nscans; i++)
	{
		write_scan(out, level, &level->scans[i]);
		filtered |= level->scans[i].filters != NIL;
	}

	count_at = bayes_reserve_count(out);
	foreach(cell, root->eq_classes)
	{
		EquivalenceClass *eclass = lfirst(cell);

		if ((!eclass->ec_has_const || has_known_constant(eclass)) && !eclass->ec_has_volatile && !eclass->ec_broken &&
			list_length(level->eclasses) < BAYES_MAX_CLASSES && write_eclass(out, level, eclass))
			level->eclasses = lappend(level->eclasses, eclass);
	}
	out->data[count_at] = (char) list_length(level->eclasses);
	foreach(cell, level->eclasses)
		pq_sendbyte(out, ((EquivalenceClass *) lfirst(cell))->ec_has_const);
	bayes_write_partner_joins(out, level);
	filtered |= bayes_write_grouping(out, level);

	for (int i = 0; i < level->nscans; i++)
		pq_sendint32(out, level->scans[i].filenode);
	foreach(cell, level->eclasses)
		pq_sendint32(out, probed_scans(level, lfirst(cell)));
	bayes_write_ordering(out, level);
	return filtered || level->eclasses != NIL || level->partner_joins != NIL;
}
