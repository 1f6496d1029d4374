/*-------------------------------------------------------------------------
 *
 * tag.h
 *	  Marks a plan with its statement and side, and has cached plans made again.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_OBSERVE_TAG_H
#define BAYES_GUARD_OBSERVE_TAG_H

#include "nodes/plannodes.h"

#include "guard/decide/policy.h"

typedef struct BayesTag
{
	uint64		key;
	BayesSide	side;
	uint32		model;			/* 0 if none answered */
	float		planning_ms;	/* 0 from the plan's second run on */
	float		wasted_ms;
	uint32		judged_tables;	/* see bayes_judged_tables */
} BayesTag;

extern void bayes_tag_plan(PlannedStmt *plan, const BayesTag *tag);
extern bool bayes_take_tag(PlannedStmt *plan, BayesTag *tag);
extern void bayes_replan_here(uint64 key);
extern void bayes_replan_everywhere(uint64 key);

#endif							/* BAYES_GUARD_OBSERVE_TAG_H */
