/*-------------------------------------------------------------------------
 *
 * plans.c
 *	  Keeps one plan of each side for the statements that take the most time.
 *
 * They are only shown to people, so a writer that finds a place busy gives up, and
 * a restart loses them.  Without shared_preload_libraries, none are kept.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <float.h>

#include "access/xact.h"
#include "port/atomics.h"
#include "storage/shmem.h"

#include "guard/worth/plans.h"

#define WAYS			4
#define PLACES			512
/* Counting slows a run, so a side's rows are first counted once one run matters little to its mean. */
#define COUNTED_AFTER	8
/* A statement whose plans are this old gives way to any other. */
#define STALE_USECS		(7 * USECS_PER_DAY)
#define READ_TRIES		100

/* The arrays go by BayesSide. */
typedef struct Place
{
	uint64		key;
	pg_atomic_flag is_held;
	bool		is_asked[2];	/* should the next run count its rows? */
	double		total_ms;		/* the statement's, when a plan was last kept */
	BayesOutline outlines[2];
} Place;

static Place *places = NULL;

Size
bayes_plans_size(void)
{
	return PLACES * sizeof(Place);
}

void
bayes_attach_plans(void)
{
	bool		found;

	places = ShmemInitStruct("pg_bayes plans", bayes_plans_size(), &found);
	for (int i = 0; !found && i < PLACES; i++)
	{
		memset(&places[i], 0, sizeof(Place));
		pg_atomic_init_flag(&places[i].is_held);
	}
}

static Place *
first_place(uint64 key)
{
	return &places[(key * WAYS) & (PLACES - 1)];
}

static Place *
find_place(uint64 key)
{
	for (int way = 0; places && way < WAYS; way++)
		if (first_place(key)[way].key == key)
			return &first_place(key)[way];
	return NULL;
}

static double
claim_of(const Place *place)
{
	TimestampTz ran_at = Max(place->outlines[SIDE_MODEL].ran_at, place->outlines[SIDE_STOCK].ran_at);

	return ran_at > 0 && ran_at + STALE_USECS < GetCurrentStatementStartTimestamp() ? 0 : place->total_ms;
}

/* The statement's own place, or one that it may take.  That needs twice the other's time, so that two do not keep swapping. */
static Place *
place_for(uint64 key, double total_ms)
{
	Place	   *place = find_place(key);

	if (place || !places)
		return place;
	place = first_place(key);
	for (int way = 1; way < WAYS; way++)
		if (claim_of(&first_place(key)[way]) < claim_of(place))
			place = &first_place(key)[way];
	return 2 * claim_of(place) <= total_ms ? place : NULL;
}

/* Fails if the place is busy.  Another statement's plans are dropped from it. */
static bool
hold_place(Place *place, uint64 key)
{
	if (!place || !pg_atomic_test_set_flag(&place->is_held))
		return false;
	for (BayesSide side = SIDE_MODEL; place->key != key && side <= SIDE_STOCK; side++)
	{
		place->is_asked[side] = place->outlines[side].is_counted = false;
		place->outlines[side].ran_at = 0;
	}
	place->key = key;
	return true;
}

bool
bayes_plan_wants_rows(uint64 key, BayesSide side, const BayesLedger *ledger)
{
	Place	   *place = find_place(key);

	return place &&
		(place->is_asked[side] || (!place->outlines[side].is_counted && ledger->finished[side].runs >= COUNTED_AFTER));
}

/* A plan whose rows were counted gives way only to another such.  One without is renewed in each trial. */
void
bayes_keep_plan(uint64 key, const BayesRun *run, PlanState *top, const BayesLedger *ledger, bool is_on_trial)
{
	BayesSide	side = bayes_planned_by(run);
	double		total_ms = bayes_ledger_ms(ledger) + run->planning_ms + run->running_ms;
	Place	   *place = place_for(key, total_ms);
	BayesOutline outline;

	if (!place)
		return;
	if (place->key == key && !top->instrument && place->outlines[side].ran_at != 0 &&
		(place->outlines[side].is_counted || !is_on_trial))
		return;
	bayes_outline_plan(&outline, top, run->is_cancelled);
	if (!hold_place(place, key))
		return;
	place->outlines[side] = outline;
	place->is_asked[side] &= !outline.is_counted;
	place->total_ms = total_ms;
	pg_atomic_clear_flag(&place->is_held);
}

/* Has the next run of each side count its rows.  A statement that is asked about gets a place, whatever its time. */
void
bayes_ask_for_rows(uint64 key)
{
	Place	   *place = place_for(key, DBL_MAX);

	if (!hold_place(place, key))
		return;
	place->is_asked[SIDE_MODEL] = place->is_asked[SIDE_STOCK] = true;
	pg_atomic_clear_flag(&place->is_held);
}

bool
bayes_copy_plans(uint64 key, BayesOutline outlines[2])
{
	Place	   *place = find_place(key);
	bool		is_found;

	if (!place)
		return false;
	for (int tries = 0; !pg_atomic_test_set_flag(&place->is_held); tries++)
	{
		if (tries == READ_TRIES)
			return false;
		pg_usleep(1000);
	}
	is_found = place->key == key;
	memcpy(outlines, place->outlines, sizeof(place->outlines));
	pg_atomic_clear_flag(&place->is_held);
	return is_found;
}
