/*-------------------------------------------------------------------------
 *
 * busy.c
 *	  Tells a run that worked for long from one that waited.
 *
 * A quick statement that once waits for a lock, for its client or for a processor
 * must not look like one that needs a better plan.  Reading the processor time
 * takes a system call, so runs that start close together share one reading.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <time.h>

#include "executor/instrument.h"

#include "guard/observe/busy.h"

#define SHARED_READING_MS 2

double
bayes_now_ms(void)
{
	instr_time	now;

	INSTR_TIME_SET_CURRENT(now);
	return INSTR_TIME_GET_MILLISEC(now);
}

static double
processor_ms(void)
{
	struct timespec used = {0};

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
	return used.tv_sec * 1e3 + used.tv_nsec / 1e6;
}

static int64
blocks_read(void)
{
	return pgBufferUsage.shared_blks_read + pgBufferUsage.local_blks_read + pgBufferUsage.temp_blks_read;
}

BayesEffort
bayes_effort_so_far(double now_ms)
{
	static double read_at_ms = 0;
	static double reading = 0;

	if (now_ms - read_at_ms > SHARED_READING_MS)
	{
		read_at_ms = now_ms;
		reading = processor_ms();
	}
	return (BayesEffort) {reading, blocks_read()};
}

/* Each block may have kept a slow disk busy for this long. */
#define BLOCK_MS 10

double
bayes_busy_ms(BayesEffort before, double elapsed_ms)
{
	double		busy_ms = processor_ms() - before.processor_ms + BLOCK_MS * (blocks_read() - before.blocks);

	return Min(elapsed_ms, busy_ms);
}
