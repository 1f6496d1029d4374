/*-------------------------------------------------------------------------
 *
 * breaker.c
 *	  Stops asking a sidecar that keeps timing out, and tries it again later.
 *
 * A quick failure costs microseconds, so it needs no breaker.  The backends share
 * one where they can, or each new connection would pay to find out again.  Any
 * role may shorten its timeout, so short waits trip only the session's own.
 * Waits that overlap count as one: a burst of them shows a busy sidecar, not a
 * dead one.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "port/atomics.h"
#include "storage/shmem.h"
#include "utils/timestamp.h"

#include "state/breaker.h"
#include "state/settings.h"

#define TOLERATED_TIMEOUTS	3
#define FIRST_PAUSE_MS		500
#define MAX_DOUBLINGS		5
#define SHARED_WAIT_MS		20

typedef struct Breaker
{
	pg_atomic_uint32 socket;	/* a hash of the path that it is about */
	pg_atomic_uint32 timeouts;	/* in a row */
	pg_atomic_uint64 counted_at;	/* when the last of those ended */
	pg_atomic_uint64 retry_at;
	pg_atomic_uint32 mismatch_logged;
} Breaker;

static Breaker *shared = NULL;

static void
init_breaker(Breaker *breaker)
{
	pg_atomic_init_u32(&breaker->socket, 0);
	pg_atomic_init_u32(&breaker->timeouts, 0);
	pg_atomic_init_u64(&breaker->counted_at, 0);
	pg_atomic_init_u64(&breaker->retry_at, 0);
	pg_atomic_init_u32(&breaker->mismatch_logged, 0);
}

static Breaker *
own_breaker(void)
{
	static Breaker own;
	static bool ready = false;

	if (!ready)
		init_breaker(&own);
	ready = true;
	return &own;
}

Size
bayes_breaker_size(void)
{
	return sizeof(Breaker);
}

void
bayes_attach_breaker(void)
{
	bool		found;

	shared = ShmemInitStruct("pg_bayes breaker", sizeof(Breaker), &found);
	if (!found)
		init_breaker(shared);
}

static uint32
socket_hash(void)
{
	return hash_bytes((const unsigned char *) bayes_socket, strlen(bayes_socket));
}

static uint64
next_try(TimestampTz now, uint32 timeouts)
{
	return TimestampTzPlusMilliseconds(now, FIRST_PAUSE_MS << Min(timeouts - TOLERATED_TIMEOUTS, MAX_DOUBLINGS));
}

static bool
allows(Breaker *breaker)
{
	uint32		timeouts = pg_atomic_read_u32(&breaker->timeouts);
	uint64		retry_at;
	TimestampTz now;

	if (timeouts < TOLERATED_TIMEOUTS || pg_atomic_read_u32(&breaker->socket) != socket_hash())
		return true;

	/* One backend gets to try.  A time too far ahead means that the clock was set back. */
	retry_at = pg_atomic_read_u64(&breaker->retry_at);
	now = GetCurrentTimestamp();
	return (now >= retry_at || retry_at > next_try(now, PG_UINT32_MAX)) &&
		pg_atomic_compare_exchange_u64(&breaker->retry_at, &retry_at, next_try(now, timeouts));
}

bool
bayes_breaker_allows(void)
{
	return allows(own_breaker()) && (!shared || allows(shared));
}

static void
close_breaker(Breaker *breaker)
{
	if (pg_atomic_read_u32(&breaker->timeouts) > 0 && pg_atomic_read_u32(&breaker->socket) == socket_hash())
		pg_atomic_write_u32(&breaker->timeouts, 0);
}

/* An answer or a quick failure shows that asking is cheap again. */
void
bayes_breaker_hears(bool timed_out, double waited_ms)
{
	Breaker    *breaker = shared && waited_ms >= SHARED_WAIT_MS ? shared : own_breaker();
	TimestampTz now;
	uint64		counted_at;

	if (!timed_out)
	{
		close_breaker(own_breaker());
		if (shared)
			close_breaker(shared);
		return;
	}
	if (pg_atomic_exchange_u32(&breaker->socket, socket_hash()) != socket_hash())
		pg_atomic_write_u32(&breaker->timeouts, 0);

	now = GetCurrentTimestamp();
	counted_at = pg_atomic_read_u64(&breaker->counted_at);
	if ((now >= counted_at && now - counted_at < waited_ms * 1000) ||
		!pg_atomic_compare_exchange_u64(&breaker->counted_at, &counted_at, now))
		return;
	if (pg_atomic_add_fetch_u32(&breaker->timeouts, 1) == TOLERATED_TIMEOUTS)
		pg_atomic_write_u64(&breaker->retry_at, next_try(now, TOLERATED_TIMEOUTS));
}

bool
bayes_is_first_mismatch(void)
{
	return pg_atomic_exchange_u32(&(shared ? shared : own_breaker())->mismatch_logged, 1) == 0;
}
