/*-------------------------------------------------------------------------
 *
 * doubt.h
 *	  Names the columns or the join behind a row count that was far off.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_OBSERVE_DOUBT_H
#define BAYES_GUARD_OBSERVE_DOUBT_H

#include "nodes/plannodes.h"

#include "state/statement.h"

#define BAYES_DOUBT_COLUMNS 4

/* Columns of one table that are filtered together, or the two that a join compares. */
typedef struct BayesDoubt
{
	uint32		model;
	float		ratio;			/* actual rows over estimated, or 0 if there is no doubt */
	bool		is_join;
	uint8		count;
	AttrNumber	columns[BAYES_DOUBT_COLUMNS];
	Oid			tables[2];
} BayesDoubt;

extern uint32 bayes_judged_tables(const BayesStatement *statement);
extern bool bayes_name_doubt(BayesDoubt *doubt, PlannedStmt *statement, Plan *plan, uint32 judged_tables);
extern bool bayes_is_worse_doubt(double ratio, const BayesDoubt *known);

#endif							/* BAYES_GUARD_OBSERVE_DOUBT_H */
