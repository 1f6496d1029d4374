/*-------------------------------------------------------------------------
 *
 * partitions.c
 *	  A partitioned table is one scan to the model, and many to the planner.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_class.h"
#include "partitioning/partdesc.h"
#include "utils/syscache.h"

#include "read/scans/partitions.h"

/* With more, a look-up for each partition would cost too much. */
#define MAX_COUNTED_PARTITIONS 512

/* The rows that ANALYZE last found.  Lowers *filenode to the table's own, if it has one. */
double
bayes_table_size(Oid table, Oid *filenode)
{
	HeapTuple	tuple = SearchSysCache1(RELOID, ObjectIdGetDatum(table));
	Form_pg_class form;
	double		tuples;

	if (!HeapTupleIsValid(tuple))
		return 0;
	form = (Form_pg_class) GETSTRUCT(tuple);
	tuples = form->reltuples;
	if (OidIsValid(form->relfilenode) && (!OidIsValid(*filenode) || form->relfilenode < *filenode))
		*filenode = form->relfilenode;
	ReleaseSysCache(tuple);
	return Max(tuples, 0);
}

/*
 * The model's shares are of the whole table, so pruned partitions count too.
 * Returns 0 if the size is unknown.  *filenode becomes the oldest partition's,
 * which outlasts new partitions but not a TRUNCATE of them all.
 */
double
bayes_partitioned_tuples(PlannerInfo *root, RelOptInfo *rel, Oid *filenode)
{
	Oid			table = root->simple_rte_array[rel->relid]->relid;
	Relation	relation;
	PartitionDesc partitions;
	double		tuples = 0;

	if (!rel->part_rels)
		return bayes_table_size(table, filenode);

	relation = table_open(table, NoLock);
	partitions = PartitionDirectoryLookup(root->glob->partition_directory, relation);
	for (int i = 0; i < Min(rel->nparts, MAX_COUNTED_PARTITIONS); i++)
	{
		RelOptInfo *child = rel->part_rels[i];
		double		analyzed = bayes_table_size(partitions->oids[i], filenode);

		if (!child)
			tuples += analyzed;
		else
			tuples += partitions->is_leaf[i] ? child->tuples : bayes_partitioned_tuples(root, child, filenode);
	}
	table_close(relation, NoLock);
	return rel->nparts > MAX_COUNTED_PARTITIONS ? bayes_table_size(table, filenode) : tuples;
}
