/*-------------------------------------------------------------------------
 *
 * constants.h
 *	  A constant, as the number or UTF-8 string that the model compares.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_TYPES_CONSTANTS_H
#define BAYES_READ_TYPES_CONSTANTS_H

#include "lib/stringinfo.h"

typedef bool (*BayesConstantWriter) (StringInfo out, Datum value, Oid column_type);

extern BayesConstantWriter bayes_constant_writer(Oid type);

#endif							/* BAYES_READ_TYPES_CONSTANTS_H */
