/*-------------------------------------------------------------------------
 *
 * specialjoins.h
 *	  The rows of outer, semi and anti joins.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_SPECIALJOINS_H
#define BAYES_APPLY_JOINS_SPECIALJOINS_H

#include "apply/splits/split.h"
#include "state/level.h"

extern bool bayes_rows_per_outer_row(BayesLevel *level, const BayesSplit *split, double *rows,
									 BayesJoinFactors *factors);

#endif							/* BAYES_APPLY_JOINS_SPECIALJOINS_H */
