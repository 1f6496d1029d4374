/*-------------------------------------------------------------------------
 *
 * scans.c
 *	  Finds the table scans of a level that the model may know, and describes them.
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

#include "read/predicates/filters.h"
#include "read/scans/partitions.h"
#include "read/scans/rowsecurity.h"
#include "read/scans/scans.h"
#include "wire/fields.h"
#include "wire/protocol.h"

/* Is it an arm of a UNION ALL that the planner has flattened, and not a table's partition or heir? */
static bool
is_arm(PlannerInfo *root, RelOptInfo *rel)
{
	return rel->reloptkind == RELOPT_OTHER_MEMBER_REL && !rel->lateral_relids &&
		!OidIsValid(root->append_rel_array[rel->relid]->parent_reloid);
}

static bool
can_be_modelled(PlannerInfo *root, RelOptInfo *rel, RangeTblEntry *rte)
{
	return rel && (rel->reloptkind == RELOPT_BASEREL || is_arm(root, rel)) && rte->rtekind == RTE_RELATION &&
		rte->relid >= FirstNormalObjectId && !rte->tablesample &&
		(rte->inh ? rte->relkind == RELKIND_PARTITIONED_TABLE :
		 rte->relkind == RELKIND_RELATION || rte->relkind == RELKIND_MATVIEW) &&
		!IS_DUMMY_REL(rel);
}

void
bayes_collect_scans(BayesLevel *level)
{
	PlannerInfo *root = level->root;

	for (int i = 1; i < root->simple_rel_array_size && level->nscans < BAYES_MAX_SCANS; i++)
	{
		RangeTblEntry *rte = root->simple_rte_array[i];
		RelOptInfo *rel = root->simple_rel_array[i];
		BayesScan  *scan = &level->scans[level->nscans];

		if (!can_be_modelled(root, rel, rte) || bayes_hides_rows(rte))
			continue;
		*scan = (BayesScan) {.rel = rel, .table = rte->relid};
		scan->tuples = rte->inh ? bayes_partitioned_tuples(root, rel, &scan->filenode) : rel->tuples;
		scan->is_lookup = !rte->inh && relation_has_unique_index_for(root, rel, NIL, NIL, NIL);
		level->nscans += scan->tuples > 0;
	}
}

/* Of a table with no column that the role may read, the sidecar is not even told. */
void
bayes_keep_readable_scans(BayesLevel *level)
{
	int			kept = 0;

	for (int i = 0; i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];

		scan->readable = pg_class_aclcheck(scan->table, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
		if (scan->readable || pg_attribute_aclcheck_all(scan->table, GetUserId(), ACL_SELECT, ACLMASK_ANY) == ACLCHECK_OK)
			level->scans[kept++] = *scan;
	}
	level->nscans = kept;
}

void
bayes_write_scan(StringInfo out, BayesLevel *level, BayesScan *scan)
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
		if (list_length(scan->filters) < BAYES_MAX_FILTERS &&
			bms_membership(lfirst_node(RestrictInfo, cell)->clause_relids) == BMS_SINGLETON &&
			bayes_write_filter(out, level, lfirst(cell)))
			scan->filters = lappend(scan->filters, lfirst(cell));
	out->data[count_at] = (char) list_length(scan->filters);
}
