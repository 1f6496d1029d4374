/*-------------------------------------------------------------------------
 *
 * sample.c
 *	  In shadow mode, tells the sidecar how one statement is planned each way.
 *
 * "pg-bayes report" reads these samples.  Planning here, as the statement's own
 * role and with its own settings, means that nobody else has to run its text.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "utils/json.h"

#include "guard/worth/outline.h"
#include "hooks/sample.h"
#include "wire/connection.h"
#include "wire/protocol.h"

static void write_plan(StringInfo out, PlannedStmt *statement, Plan *plan);

static void
write_plans(StringInfo out, PlannedStmt *statement, List *plans)
{
	ListCell   *cell;

	appendStringInfoChar(out, '[');
	foreach(cell, plans)
	{
		if (lfirst(cell) && out->data[out->len - 1] != '[')
			appendStringInfoChar(out, ',');
		if (lfirst(cell))
			write_plan(out, statement, lfirst(cell));
	}
	appendStringInfoChar(out, ']');
}

static void
write_plan(StringInfo out, PlannedStmt *statement, Plan *plan)
{
	bool		is_scan = bayes_scans_table(plan);

	appendStringInfo(out, "{\"method\":\"%s\",\"rows\":%.0f,\"index\":%u,\"relation\":",
					 bayes_method_of(plan), plan->plan_rows, bayes_index_of(plan));
	escape_json(out, is_scan ? rt_fetch(((Scan *) plan)->scanrelid, statement->rtable)->eref->aliasname : "");
	appendStringInfoString(out, ",\"inputs\":");
	write_plans(out, statement, is_scan || stack_is_too_deep() ? NIL : bayes_inputs_of(plan));
	appendStringInfoChar(out, '}');
}

/* The body is the query id, and then JSON in the database's encoding. */
void
bayes_send_sample(BayesStatement *statement, PlannedStmt *stock, PlannedStmt *bayes)
{
	StringInfoData out;
	StringInfoData reply;
	ListCell   *cell;

	initStringInfo(&out);
	initStringInfo(&reply);
	pq_sendint64(&out, statement->query_id);
	appendStringInfoString(&out, "{\"stock\":");
	write_plans(&out, stock, lcons(stock->planTree, list_copy(stock->subplans)));
	appendStringInfoString(&out, ",\"bayes\":");
	write_plans(&out, bayes, lcons(bayes->planTree, list_copy(bayes->subplans)));
	appendStringInfoString(&out, ",\"tables\":[");
	foreach(cell, bayes->relationOids)
		appendStringInfo(&out, "%s%u", foreach_current_index(cell) > 0 ? "," : "", lfirst_oid(cell));
	appendStringInfoString(&out, "]}");
	bayes_exchange(BAYES_TELL_SAMPLE, &out, &reply, &statement->wait_left_ms);
	pfree(out.data);
	pfree(reply.data);
}
