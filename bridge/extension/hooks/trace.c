/*-------------------------------------------------------------------------
 *
 * trace.c
 *	  The notices of pg_bayes.trace, which "pg-bayes estimate" reads.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/json.h"

#include "apply/joins/joinrows.h"
#include "hooks/trace.h"

void
bayes_trace(BayesLevel *level, RelOptInfo *rel)
{
	StringInfoData names;
	int			relid = -1;

	initStringInfo(&names);
	while ((relid = bms_next_member(rel->relids, relid)) >= 0)
	{
		/* From PostgreSQL 16 on, an outer join has a relid too. */
		if (!level->root->simple_rel_array[relid])
			continue;
		if (names.len > 0)
			appendStringInfoChar(&names, ',');
		escape_json(&names, level->root->simple_rte_array[relid]->eref->aliasname);
	}
	ereport(NOTICE,
			(errmsg_internal("pg_bayes trace"),
			 errdetail_internal("{\"level\":%d,\"relations\":[%s],\"rows\":%.0f,\"answered\":%s}",
								level->number, names.data, clamp_row_est(bayes_exact_rows(level, rel)),
								level->answered ? "true" : "false"),
			 errhidestmt(true)));
	pfree(names.data);
}
