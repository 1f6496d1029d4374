/*-------------------------------------------------------------------------
 *
 * joinrows.h
 *	  What is remembered of each join.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_JOINROWS_H
#define BAYES_APPLY_JOINS_JOINROWS_H

#include "apply/splits/splits.h"

typedef struct BayesJoin
{
	Relids		relids;			/* hash key */
	double		rows;			/* not rounded */
	double		planned;		/* times the upper ratio, and rounded */
	bool		modelled;
	BayesKeptPaths kept;
	List	   *param_rows;		/* ParamRows */
} BayesJoin;

extern BayesJoin *bayes_find_join(BayesLevel *level, Relids relids);
extern BayesJoin *bayes_add_join(BayesLevel *level, RelOptInfo *joinrel);
extern double bayes_exact_rows(BayesLevel *level, RelOptInfo *rel);

#endif							/* BAYES_APPLY_JOINS_JOINROWS_H */
