/*-------------------------------------------------------------------------
 *
 * workers.c
 *	  Keeps the model's larger row counts from starting parallel workers at a loss.
 *
 * Starting workers takes longer than parallel_setup_cost says, and the gain assumes
 * an idle core for each.  Stock seldom loses by that on a join, because it expects
 * too few rows.  So while the model plans a join that makes many rows, starting
 * them costs more.  Where the work is in the scans, the choice stays as stock's.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "optimizer/optimizer.h"
#include "port/pg_bitutils.h"

#include "apply/upper/workers.h"

#define SETUP_FACTOR 2.5
/* Rows are many if just making them costs this share of parallel_setup_cost. */
#define MANY_ROWS_SHARE 0.25

/* Goes by the widest sub-join of the answer. */
bool
bayes_joins_many_rows(BayesLevel *level)
{
	BayesSubjoin *widest = &level->subjoins[0];
	double		log_rows;

	for (int i = 1; i < level->nsubjoins; i++)
		if (pg_popcount32(level->subjoins[i].scans) >= pg_popcount32(widest->scans))
			widest = &level->subjoins[i];
	log_rows = widest->log_selectivity;
	for (int i = 0; i < level->nscans; i++)
		if (widest->scans & (1U << i))
			log_rows += log(level->scans[i].tuples);
	return exp(log_rows) * cpu_tuple_cost >= MANY_ROWS_SHARE * parallel_setup_cost;
}

/* Returns whether the statement was being charged.  It must not be, once its planning ends or another begins. */
bool
bayes_charge_workers(BayesStatement *statement, bool charges)
{
	bool		was_charged = statement && statement->stock_setup_cost > 0;

	if (statement && charges && !was_charged)
	{
		statement->stock_setup_cost = parallel_setup_cost;
		parallel_setup_cost *= SETUP_FACTOR;
	}
	else if (was_charged && !charges)
	{
		parallel_setup_cost = statement->stock_setup_cost;
		statement->stock_setup_cost = 0;
	}
	return was_charged;
}
