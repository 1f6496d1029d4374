/*-------------------------------------------------------------------------
 *
 * indexlook.c
 *	  Corrects a scan's rows by a short look into an index.
 *
 * A burst in a queue is newer than both the model and the statistics, so only the
 * table knows of it.  If a B-tree has far more entries for a scan's filters than
 * the scan is expected to pass, a few of their rows are fetched to see how many
 * are live and newer than the statistics.  If it has far fewer, they are a bound.
 *
 * The planner reads indexes too, in get_actual_variable_range.  Like that, this
 * uses no MVCC snapshot, so it takes no predicate locks.  It sees only committed
 * rows and the session's own, and calls only built-in, leakproof comparisons.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/genam.h"
#include "access/relscan.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "optimizer/optimizer.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "apply/answer/selectivity.h"
#include "apply/scans/indexkeys.h"
#include "apply/scans/indexlook.h"
#include "guard/observe/busy.h"
#include "state/statement.h"

/* The entries to read where few are expected, and where many are. */
#define MAX_ENTRIES		10000
#define FEW_ENTRIES		256
#define FETCHED_ROWS	32
/* The share of pg_bayes.timeout that one look may take. */
#define TIMEOUT_SHARE	0.2
/* The entries must differ from the estimate by this factor, and by this many. */
#define SURPRISE		4
#define FEW_ROWS		25

typedef struct Look
{
	Relation	table;
	double		deadline_ms;
	int			count;
	bool		is_whole;		/* are these all the entries? */
	ItemPointer entries;
} Look;

/* Backward, since the newest rows mostly come last. */
static void
read_entries(Look *look, const BayesIndexKeys *keys, int limit)
{
	Relation	index = index_open(keys->index->indexoid, NoLock);
	IndexScanDesc scan;

#if PG_VERSION_NUM >= 180000
	scan = index_beginscan(look->table, index, SnapshotSelf, NULL, keys->count, 0);
#else
	scan = index_beginscan(look->table, index, SnapshotSelf, keys->count, 0);
#endif
	index_rescan(scan, (ScanKey) keys->keys, keys->count, NULL, 0);
	look->entries = palloc(limit * sizeof(ItemPointerData));
	while (look->count < limit && !look->is_whole && (look->count % 128 != 127 || bayes_now_ms() < look->deadline_ms))
	{
		ItemPointer entry = index_getnext_tid(scan, BackwardScanDirection);

		if (entry)
			look->entries[look->count++] = *entry;
		look->is_whole = !entry;
	}
	index_endscan(scan);
	index_close(index, NoLock);
}

/* The transaction that last analyzed the column.  Without statistics, no row is known to be new. */
static bool
find_analysis(Oid table, AttrNumber column, TransactionId *analysis)
{
	HeapTuple	tuple = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(table), Int16GetDatum(column), BoolGetDatum(false));

	if (!HeapTupleIsValid(tuple))
		return false;
	*analysis = HeapTupleHeaderGetXmin(tuple->t_data);
	ReleaseSysCache(tuple);
	return true;
}

/* Of an even sample of the entries: the share whose rows are live, and newer than that transaction. */
static double
new_share(Look *look, TransactionId analysis)
{
	TupleTableSlot *slot = table_slot_create(look->table, NULL);
	IndexFetchTableData *fetch = table_index_fetch_begin(look->table);
	int			wanted = Min(look->count, FETCHED_ROWS);
	int			fetched = 0;
	int			found = 0;

	for (; fetched < wanted && (fetched == 0 || bayes_now_ms() < look->deadline_ms); fetched++)
	{
		/* An odd stride visits every place, and spreads out a sample that is cut short. */
		int			place = wanted < FETCHED_ROWS ? fetched : fetched * 13 % FETCHED_ROWS;
		ItemPointerData entry = look->entries[(int) ((place + 0.5) * look->count / wanted)];
		bool		has_more = false;

		if (table_index_fetch_tuple(fetch, &entry, SnapshotSelf, slot, &has_more, NULL))
			found += TransactionIdFollows(HeapTupleHeaderGetXmin(ExecFetchSlotHeapTuple(slot, false, NULL)->t_data), analysis);
	}
	ExecDropSingleTupleTableSlot(slot);
	table_index_fetch_end(fetch);
	return (double) found / fetched;
}

static double
stock_share(BayesLevel *level, List *clauses)
{
	return clauselist_selectivity(level->root, clauses, 0, JOIN_INNER, NULL);
}

/* The scan's rows, or 0 if the index shows nothing new. */
static double
rows_found(Look *look, BayesLevel *level, BayesScan *scan, const BayesIndexKeys *keys)
{
	List	   *others = list_difference_ptr(scan->rel->baserestrictinfo, keys->clauses);
	double		expected = others == NIL ? scan->rows : Max(scan->rows, scan->tuples * stock_share(level, keys->clauses));
	bool		is_judged = list_difference_ptr(keys->clauses, scan->judged) == NIL;
	bool		may_be_more = expected * SURPRISE < MAX_ENTRIES;
	TransactionId analysis;
	double		rows;

	if (!may_be_more && !(is_judged && scan->rows > SURPRISE * FEW_ROWS))
		return 0;
	read_entries(look, keys, may_be_more ? MAX_ENTRIES : FEW_ENTRIES);

	/* A cached plan outlasts an empty queue, so it is not made for no rows. */
	if (look->is_whole && is_judged && SURPRISE * Max(look->count, FEW_ROWS) < scan->rows)
		return Max(look->count, FEW_ROWS);
	if (look->count < SURPRISE * scan->rows + FEW_ROWS || !find_analysis(scan->table, keys->column, &analysis))
		return 0;
	rows = look->count * new_share(look, analysis) * stock_share(level, others);
	return rows > 2 * scan->rows ? Min(rows, scan->tuples) : 0;
}

/* Puts the rows into the answer itself, so that index costs and joins follow. */
static void
revise_answer(BayesLevel *level, BayesScan *scan, List *clauses, double rows)
{
	ScanSet		own = 1U << (scan - level->scans);
	List	   *judged = list_concat_unique_ptr(list_copy(scan->judged), clauses);
	double		rest = stock_share(level, list_difference_ptr(scan->rel->baserestrictinfo, judged));
	double		before;

	if (rest <= 0 || !bayes_log_selectivity(level, own, &before))
		return;
	for (int i = 0; i < level->nsubjoins; i++)
		if (level->subjoins[i].scans & own)
			level->subjoins[i].log_selectivity += Min(0, log(rows / scan->tuples / rest)) - before;
	scan->judged = judged;
	scan->rows = rows;
}

/* Call once the scan has its rows from the answer.  The time counts against pg_bayes.timeout. */
void
bayes_look_into_index(BayesLevel *level, BayesScan *scan)
{
	BayesIndexKeys keys;
	Look		look = {0};
	double		started_ms;
	double		rows = 0;

	if (scan->known == NIL || scan->is_lookup || bayes_statement->wait_left_ms <= 0 || !bayes_find_index_keys(level, scan, &keys))
		return;
	started_ms = bayes_now_ms();
	look.deadline_ms = started_ms + Min(bayes_statement->wait_left_ms, TIMEOUT_SHARE * bayes_timeout);
	look.table = table_open(scan->table, NoLock);
	if (look.table->rd_rel->relam == HEAP_TABLE_AM_OID)
		rows = rows_found(&look, level, scan, &keys);
	table_close(look.table, NoLock);
	if (look.entries)
		pfree(look.entries);
	bayes_statement->wait_left_ms -= bayes_now_ms() - started_ms;
	if (rows > 0)
		revise_answer(level, scan, keys.clauses, rows);
}
