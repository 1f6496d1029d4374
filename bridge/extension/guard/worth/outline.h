/*-------------------------------------------------------------------------
 *
 * outline.h
 *	  A plan's scans, joins and sorts with their rows, in a fixed size.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_WORTH_OUTLINE_H
#define BAYES_GUARD_WORTH_OUTLINE_H

#include "datatype/timestamp.h"
#include "nodes/execnodes.h"

#define BAYES_OUTLINE_NODES 48

/* Rows are for one loop, as in EXPLAIN. */
typedef struct BayesOutlineNode
{
	char		method[16];
	int			depth;
	Oid			relation;
	Oid			index;
	float		estimated_rows;
	double		actual_rows;
	double		loops;
} BayesOutlineNode;

/* Parents come before their inputs. */
typedef struct BayesOutline
{
	TimestampTz ran_at;			/* 0 if there is none */
	bool		is_counted;
	bool		is_cancelled;
	bool		is_cut;			/* does the plan have more nodes? */
	int			nnodes;
	BayesOutlineNode nodes[BAYES_OUTLINE_NODES];
} BayesOutline;

extern const char *bayes_method_of(Plan *plan);
extern Oid	bayes_index_of(Plan *plan);
extern bool bayes_scans_table(Plan *plan);
extern List *bayes_inputs_of(Plan *plan);
extern void bayes_outline_plan(BayesOutline *outline, PlanState *top, bool is_cancelled);

#endif							/* BAYES_GUARD_WORTH_OUTLINE_H */
