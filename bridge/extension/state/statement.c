/*-------------------------------------------------------------------------
 *
 * statement.c
 *	  The statement being planned, from which all planning state hangs.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "state/statement.h"

BayesStatement *bayes_statement = NULL;

/* NULL until the level has been opened. */
BayesLevel *
bayes_find_level(PlannerInfo *root)
{
	List	   *levels = bayes_statement ? bayes_statement->levels : NIL;

	/* The level being planned is nearly always the newest. */
	for (int i = list_length(levels) - 1; i >= 0; i--)
	{
		BayesLevel *level = list_nth(levels, i);

		if (level->root == root)
			return level;
	}
	return NULL;
}
