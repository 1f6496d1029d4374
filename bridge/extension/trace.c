/*-------------------------------------------------------------------------
 *
 * trace.c
 *	  The notices of pg_bayes.trace, which "pg-bayes estimate" reads.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/json.h"

#include "pg_bayes.h"

void
bayes_trace(BayesLevel *level, RelOptInfo *rel)
{
	StringInfoData names;
	int			relid = -1;

	initStringInfo(&names);
	while ((relid = bms_next_member(rel->relids, relid)) >= 0)
	{
		if (names.len > 0)
			appendStringInfoChar(&names, ',');
		escape_json(&names, level->root->simple_rte_array[relid]->eref->aliasname);
	}
	ereport(NOTICE,
			(errmsg_internal("pg_bayes trace"),
			 errdetail_internal("{\"level\":%d,\"relations\":[%s],\"rows\":%.0f,\"answered\":%s}",
								level->number, names.data, rel->rows,
								level->answered ? "true" : "false"),
			 errhidestmt(true)));
	pfree(names.data);
}
