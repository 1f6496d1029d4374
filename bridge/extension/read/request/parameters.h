/*-------------------------------------------------------------------------
 *
 * parameters.h
 *	  Describes the columns that a generic plan compares with a parameter.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_REQUEST_PARAMETERS_H
#define BAYES_READ_REQUEST_PARAMETERS_H

#include "lib/stringinfo.h"

#include "state/level.h"

extern void bayes_write_parameters(StringInfo out, BayesLevel *level);

#endif							/* BAYES_READ_REQUEST_PARAMETERS_H */
