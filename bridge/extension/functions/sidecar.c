/*-------------------------------------------------------------------------
 *
 * sidecar.c
 *	  The SQL functions through which a sidecar and its server check on each other.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "storage/sinval.h"
#include "utils/array.h"

#include "read/scans/stamp.h"
#include "state/breaker.h"
#include "state/outcome.h"
#include "wire/connection.h"
#include "wire/protocol.h"
#include "wire/reply.h"

PG_FUNCTION_INFO_V1(bayes_sidecar_model);
PG_FUNCTION_INFO_V1(bayes_replan);
PG_FUNCTION_INFO_V1(bayes_statistics_stamp);

/* A health check can afford to wait longer than the planner. */
#define HEALTH_CHECK_WAIT_MS 1000

/* The model version that the sidecar answers with: 0 for none, NULL for no sidecar. */
Datum
bayes_sidecar_model(PG_FUNCTION_ARGS)
{
	StringInfoData request;
	StringInfoData reply;
	double		wait_left_ms = HEALTH_CHECK_WAIT_MS;
	uint32		version;

	initStringInfo(&request);
	initStringInfo(&reply);
	if (bayes_exchange(BAYES_ASK_MODEL_VERSION, &request, &reply, &wait_left_ms) != BAYES_ANSWERED ||
		!bayes_read_model_version(&reply, &version))
		PG_RETURN_NULL();
	bayes_breaker_hears(false, 0);
	PG_RETURN_INT32((int32) version);
}

/*
 * Has every session plan its prepared statements on these tables again, as
 * ANALYZE would.  The messages bypass the transaction, so a standby can send
 * them too.
 */
Datum
bayes_replan(PG_FUNCTION_ARGS)
{
	ArrayIterator tables = array_create_iterator(PG_GETARG_ARRAYTYPE_P(0), 0, NULL);
	Datum		table;
	bool		is_null;

	while (array_iterate(tables, &table, &is_null))
	{
		SharedInvalidationMessage message = {0};

		if (is_null || !OidIsValid(DatumGetObjectId(table)))
			continue;
		message.rc.id = SHAREDINVALRELCACHE_ID;
		message.rc.dbId = MyDatabaseId;
		message.rc.relId = DatumGetObjectId(table);
		SendSharedInvalidMessages(&message, 1);
	}
	PG_RETURN_VOID();
}

Datum
bayes_statistics_stamp(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT64(bayes_stamp_of(PG_GETARG_OID(0)));
}
