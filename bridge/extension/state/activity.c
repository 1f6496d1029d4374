/*-------------------------------------------------------------------------
 *
 * activity.c
 *	  Counts statements by what became of them, for the view bayes.activity.
 *
 * Each database has a slot of atomic counters in shared memory.  Statements that
 * asked nothing are added to it in batches, so that they touch no shared cache
 * line.  Without shared_preload_libraries, a session counts only its own.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "port/atomics.h"
#include "storage/ipc.h"
#include "storage/shmem.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "state/activity.h"

PG_FUNCTION_INFO_V1(bayes_outcomes);

#define SLOTS		1024
#define BATCH_USECS USECS_PER_SEC

typedef struct Slot
{
	pg_atomic_uint32 database;
	pg_atomic_uint64 counts[BAYES_OUTCOMES];
} Slot;

const char *const bayes_outcome_names[] = {
	"nothing to ask", "cannot gain", "slower", "trying stock",
	"no model", "nothing to add", "excluded", "shadowed", "answered",
	"no sidecar", "backing off", "bad reply", "timed out"
};

BayesOutcome bayes_last_outcome = BAYES_UNASKED;
uint32		bayes_last_model = 0;
BayesVerdict bayes_last_verdict;

static Slot *slots = NULL;
static Slot *mine = NULL;
static uint64 pending[BAYES_OUTCOMES];
static TimestampTz flushed_at = 0;

Size
bayes_activity_size(void)
{
	return SLOTS * sizeof(Slot);
}

void
bayes_attach_activity(void)
{
	bool		found;

	slots = ShmemInitStruct("pg_bayes activity", bayes_activity_size(), &found);
	for (int i = 0; !found && i < SLOTS; i++)
	{
		pg_atomic_init_u32(&slots[i].database, InvalidOid);
		for (int outcome = 0; outcome < BAYES_OUTCOMES; outcome++)
			pg_atomic_init_u64(&slots[i].counts[outcome], 0);
	}
}

static void
flush(int code, Datum argument)
{
	for (int outcome = 0; mine && outcome < BAYES_OUTCOMES; outcome++)
	{
		if (pending[outcome] > 0)
			pg_atomic_fetch_add_u64(&mine->counts[outcome], pending[outcome]);
		pending[outcome] = 0;
	}
}

static void
claim_slot(void)
{
	static bool tried = false;

	for (int i = 0; slots && !tried && !mine && i < SLOTS; i++)
	{
		uint32		owner = InvalidOid;

		if (pg_atomic_compare_exchange_u32(&slots[i].database, &owner, MyDatabaseId) || owner == MyDatabaseId)
		{
			mine = &slots[i];
			on_shmem_exit(flush, 0);
		}
	}
	tried = true;
}

void
bayes_count(BayesOutcome outcome)
{
	TimestampTz now = GetCurrentStatementStartTimestamp();

	pending[outcome]++;
	if (outcome > BAYES_NO_MODEL || now - flushed_at > BATCH_USECS)
	{
		claim_slot();
		flush(0, 0);
		flushed_at = now;
	}
}

/* The last outcome, with its figures if the guard left the statement to stock. */
char *
bayes_describe_outcome(void)
{
	const char *name = bayes_outcome_names[bayes_last_outcome];

	return is_guards(bayes_last_outcome) ? psprintf("%s: %s", name, bayes_describe_figures(&bayes_last_verdict)) : pstrdup(name);
}

/* bayes.outcomes(): (outcome, statements) for this database, since the server started. */
Datum
bayes_outcomes(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	InitMaterializedSRF(fcinfo, 0);
	claim_slot();
	for (int outcome = 0; outcome < BAYES_OUTCOMES; outcome++)
	{
		uint64		shared = mine ? pg_atomic_read_u64(&mine->counts[outcome]) : 0;
		Datum		values[] = {CStringGetTextDatum(bayes_outcome_names[outcome]), Int64GetDatum(shared + pending[outcome])};
		bool		nulls[2] = {0};

		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	PG_RETURN_VOID();
}
