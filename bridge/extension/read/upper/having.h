/*-------------------------------------------------------------------------
 *
 * having.h
 *	  Describes the tests of HAVING that compare a count or a sum with a number.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_UPPER_HAVING_H
#define BAYES_READ_UPPER_HAVING_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_write_having(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_UPPER_HAVING_H */
