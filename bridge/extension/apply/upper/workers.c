/*-------------------------------------------------------------------------
 *
 * workers.c
 *	  Keeps the model's larger row counts from starting parallel workers at a loss.
 *
 * Starting workers takes longer than parallel_setup_cost says, and the gain assumes
 * an idle core for each.  Stock seldom loses by that on a join, because it expects
 * too few rows.  So while the model plans a join, starting them costs more.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "apply/upper/workers.h"

#define SETUP_FACTOR 2.5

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
