/*-------------------------------------------------------------------------
 *
 * trace.c
 *	  The notices of pg_bayes.trace, which "pg-bayes estimate" reads.
 *
 * PostgreSQL checks privileges only when a plan starts to run.  So the notices
 * are held until the plan is made, and dropped if the role could not run it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "utils/json.h"
#include "utils/memutils.h"

#include "apply/joins/joinrows.h"
#include "hooks/trace.h"
#include "state/compat.h"

void
bayes_trace(BayesLevel *level, RelOptInfo *rel)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(level));
	StringInfoData names;
	char	   *detail;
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
	detail = psprintf("{\"level\":%d,\"relations\":[%s],\"rows\":%.0f,\"answered\":%s}",
					  level->number, names.data, clamp_row_est(bayes_exact_rows(level, rel)),
					  level->answered ? "true" : "false");
	bayes_statement->trace = lappend(bayes_statement->trace, detail);
	pfree(names.data);
	MemoryContextSwitchTo(caller);
}

void
bayes_send_trace(BayesStatement *statement, PlannedStmt *plan)
{
	ListCell   *cell;

	if (statement->trace == NIL || !may_run(plan))
		return;
	foreach(cell, statement->trace)
		ereport(NOTICE,
				(errmsg_internal("pg_bayes trace"), errdetail_internal("%s", (char *) lfirst(cell)), errhidestmt(true)));
}
