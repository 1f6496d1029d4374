/*-------------------------------------------------------------------------
 *
 * records.c
 *	  The guard's record of each statement, in a shared table of fixed size.
 *
 * A key has eight places.  Finding a record reads their keys, and takes no lock.
 * Whoever changes a record holds its flag for some arithmetic that cannot fail.
 * Nobody sleeps on a flag: a writer that does not get it soon gives up.  Readers
 * ignore it, since a mix of old and new figures can at worst misplace one run.
 *
 * Without shared_preload_libraries, a session has a small table of its own.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "storage/shmem.h"
#include "storage/spin.h"
#include "utils/memutils.h"

#include "guard/store/records.h"

#define WAYS			8
#define SHARED_PLACES	8192
#define OWN_PLACES		512
#define MAX_SPINS		1000

/* The keys lie apart from the records, so that a search reads one cache line that is rarely written. */
static pg_atomic_uint64 *keys = NULL;
static BayesRecord *records = NULL;
static int	places = 0;

static Size
size_for(int count)
{
	return count * (sizeof(pg_atomic_uint64) + sizeof(BayesRecord));
}

static void
use_memory(void *memory, int count, bool is_new)
{
	keys = memory;
	records = (BayesRecord *) (keys + count);
	places = count;
	for (int i = 0; is_new && i < count; i++)
	{
		memset(&records[i], 0, sizeof(BayesRecord));
		pg_atomic_init_u64(&keys[i], 0);
		pg_atomic_init_flag(&records[i].is_held);
	}
}

Size
bayes_records_size(void)
{
	return size_for(SHARED_PLACES);
}

/* Returns whether the table is new. */
bool
bayes_attach_records(void)
{
	bool		found;
	void	   *memory = ShmemInitStruct("pg_bayes records", bayes_records_size(), &found);

	use_memory(memory, SHARED_PLACES, !found);
	return !found;
}

bool
bayes_records_are_shared(void)
{
	return places == SHARED_PLACES;
}

static int
first_place(uint64 key)
{
	return (key * WAYS) & (places - 1);
}

BayesRecord *
bayes_find_record(uint64 key)
{
	for (int way = 0; places > 0 && way < WAYS; way++)
		if (pg_atomic_read_u64(&keys[first_place(key) + way]) == key)
			return &records[first_place(key) + way];
	return NULL;
}

/* Fails if the record is busy, or has gone to another statement. */
bool
bayes_hold_record(BayesRecord *record, uint64 key)
{
	for (int spins = 0; !pg_atomic_test_set_flag(&record->is_held); spins++)
	{
		if (spins == MAX_SPINS)
			return false;
		SPIN_DELAY();
	}
	if (record->history.key == key)
		return true;
	bayes_release_record(record);
	return false;
}

void
bayes_release_record(BayesRecord *record)
{
	pg_atomic_clear_flag(&record->is_held);
}

/* The record that has gone unused for longest goes first, but one that cost more to learn counts as newer. */
static TimestampTz
kept_until(const BayesHistory *history)
{
	BayesReason reason = history->policy.verdict.reason;

	return history->ran_at + USECS_PER_DAY *
		(reason == REASON_SLOWER || reason == REASON_CANCELLED || reason == REASON_PINNED ? 30 : reason != REASON_UNDECIDED);
}

/* A role that has its share of the places gives up one of its own, so that it cannot crowd out the others. */
static int
place_for(const BayesHistory *history)
{
	int			first = first_place(history->key);
	int			oldest = first;
	int			oldest_own = -1;
	int			own = 0;

	for (int i = first; i < first + WAYS; i++)
	{
		const BayesHistory *there = &records[i].history;

		if (there->key == 0)
			return i;
		if (kept_until(there) < kept_until(&records[oldest].history))
			oldest = i;
		if (there->role == history->role && there->database == history->database &&
			(own++ == 0 || kept_until(there) < kept_until(&records[oldest_own].history)))
			oldest_own = i;
	}
	return own >= WAYS / 2 && kept_until(&records[oldest].history) + USECS_PER_DAY > history->ran_at ? oldest_own : oldest;
}

/* Does nothing if another session has just added the statement, or is using the place. */
void
bayes_add_record(const BayesHistory *history)
{
	int			place;
	BayesRecord *record;

	if (places == 0)
		use_memory(MemoryContextAlloc(TopMemoryContext, size_for(OWN_PLACES)), OWN_PLACES, true);
	place = place_for(history);
	record = &records[place];
	if (!bayes_hold_record(record, pg_atomic_read_u64(&keys[place])))
		return;
	if (!bayes_find_record(history->key))
	{
		record->history = *history;
		record->trial_until = 0;
		pg_atomic_write_u64(&keys[place], history->key);
	}
	bayes_release_record(record);
}

/* Steps through the records in use, from *place = 0, and copies each. */
BayesRecord *
bayes_next_record(int *place, BayesHistory *copy)
{
	while (*place < places)
	{
		uint64		key = pg_atomic_read_u64(&keys[*place]);
		BayesRecord *record = &records[(*place)++];
		bool		is_held;

		if (key == 0)
			continue;
		is_held = bayes_hold_record(record, key);
		*copy = record->history;
		if (is_held)
			bayes_release_record(record);
		if (copy->key == key)
			return record;
	}
	return NULL;
}
