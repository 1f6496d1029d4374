/*-------------------------------------------------------------------------
 *
 * scanrows.c
 *	  The rows of table scans, whole and for one index probe.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"

#include "apply/answer/filters.h"
#include "apply/answer/selectivity.h"
#include "apply/scans/indexlook.h"
#include "apply/scans/scanrows.h"

/* Sets a relation's rows.  Its partitions share them in the proportions that stock found. */
static void
share_rows(RelOptInfo *rel, double rows)
{
	for (int i = 0; rel->part_rels && i < rel->nparts; i++)
	{
		RelOptInfo *child = rel->part_rels[i];

		if (child && !IS_DUMMY_REL(child) && rel->rows > 0)
			share_rows(child, rows * child->rows / rel->rows);
	}
	rel->rows = clamp_row_est(rows);
}

static double
unjudged_share(BayesLevel *level, BayesScan *scan)
{
	return clauselist_selectivity(level->root, list_difference_ptr(scan->rel->baserestrictinfo, scan->judged), 0, JOIN_INNER, NULL);
}

/* Sizes every scan at once, since one relation's index costs read the others' rows. */
void
bayes_set_scan_rows(BayesLevel *level)
{
	for (int i = 0; i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];
		RelOptInfo *rel = scan->rel;
		double		log_selectivity;

		scan->rows = rel->rows;
		if (!bayes_log_selectivity(level, 1U << i, &log_selectivity))
			continue;

		/* Like stock, let no join build on a fraction of a row. */
		if (scan->judged != NIL)
			scan->rows = Max(1.0, scan->tuples * exp(log_selectivity) * unjudged_share(level, scan));
		bayes_look_into_index(level, scan);
		if (scan->judged == NIL)
			continue;
		share_rows(rel, scan->is_lookup ? scan->rows : Min(scan->rows * bayes_upper_ratio(level, rel), scan->tuples));
	}
}

/* Rows for one probe by the outer relations. */
double
bayes_rows_per_probe(BayesLevel *level, BayesScan *scan, ParamPathInfo *probe)
{
	RelOptInfo *rel = scan->rel;
	List	   *clauses = probe->ppi_clauses;
	double		selectivity = 1;

	if (!bayes_join_selectivity(level, rel->relids, probe->ppi_req_outer, &clauses, &selectivity) &&
		!bayes_probe_selectivity(level, scan, probe->ppi_req_outer, &clauses, &selectivity) && scan->judged == NIL)
		return probe->ppi_rows;
	selectivity *= clauselist_selectivity(level->root, clauses, rel->relid, JOIN_INNER, NULL);
	return clamp_row_est(scan->rows * Min(selectivity, 1.0));
}
