/*-------------------------------------------------------------------------
 *
 * joinpaths.h
 *	  Puts the answer into joins.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_APPLY_JOINS_JOINPATHS_H
#define BAYES_APPLY_JOINS_JOINPATHS_H

#include "apply/splits/splits.h"

extern BayesKeptPaths *bayes_correct_join(BayesLevel *level, const BayesSplit *split, bool may_remake, bool *is_new);

#endif							/* BAYES_APPLY_JOINS_JOINPATHS_H */
