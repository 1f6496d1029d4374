/*-------------------------------------------------------------------------
 *
 * partitions.h
 *	  A partitioned table is one scan to the model, and many to the planner.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_SCANS_PARTITIONS_H
#define BAYES_READ_SCANS_PARTITIONS_H

#include "nodes/pathnodes.h"

extern double bayes_table_size(Oid table, Oid *filenode);
extern double bayes_partitioned_tuples(PlannerInfo *root, RelOptInfo *rel, Oid *filenode);

#endif							/* BAYES_READ_SCANS_PARTITIONS_H */
