/*-------------------------------------------------------------------------
 *
 * stamp.c
 *	  A number that changes whenever a table's statistics do.
 *
 * It is the sum of the transactions that wrote the table's rows of pg_statistic.
 * So it is the same on a standby, and changes just when the planner sees an ANALYZE.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_statistic.h"
#include "utils/fmgroids.h"
#include "utils/hsearch.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "read/scans/stamp.h"

typedef struct KeptStamp
{
	Oid			table;
	uint32		stamp;
	uint64		generation;
} KeptStamp;

static HTAB *kept = NULL;

/* Counts the changes to pg_statistic.  An invalidation does not say whose row it is for. */
static uint64 generation = 0;

static void
forget_stamps(Datum argument, int cache, uint32 hash)
{
	generation++;
}

static uint32
read_stamp(Oid table)
{
	Relation	statistics = table_open(StatisticRelationId, AccessShareLock);
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple	tuple;
	uint32		stamp = 0;

	ScanKeyInit(&key, Anum_pg_statistic_starelid, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(table));
	scan = systable_beginscan(statistics, StatisticRelidAttnumInhIndexId, true, NULL, 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		stamp += HeapTupleHeaderGetRawXmin(tuple->t_data);
	systable_endscan(scan);
	table_close(statistics, AccessShareLock);
	return stamp;
}

/* 0 for a table without statistics. */
uint32
bayes_stamp_of(Oid table)
{
	KeptStamp  *entry;
	KeptStamp	fresh = {table, 0, generation};

	if (!kept)
	{
		HASHCTL		options = {.keysize = sizeof(Oid), .entrysize = sizeof(KeptStamp)};

		kept = hash_create("pg_bayes stamps", 64, &options, HASH_ELEM | HASH_BLOBS);
		CacheRegisterSyscacheCallback(STATRELATTINH, forget_stamps, 0);
	}
	entry = hash_search(kept, &table, HASH_FIND, NULL);
	if (entry && entry->generation == generation)
		return entry->stamp;
	fresh.stamp = read_stamp(table);
	*(KeptStamp *) hash_search(kept, &table, HASH_ENTER, NULL) = fresh;
	return fresh.stamp;
}
