/*-------------------------------------------------------------------------
 *
 * constants.h
 *	  A constant, as the number or UTF-8 string that the model compares.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_TYPES_CONSTANTS_H
#define BAYES_READ_TYPES_CONSTANTS_H

#include "datatype/timestamp.h"
#include "lib/stringinfo.h"
#include "nodes/nodes.h"

typedef bool (*BayesConstantWriter) (StringInfo out, Datum value, Oid column_type);

extern BayesConstantWriter bayes_constant_writer(Oid type);
extern double bayes_microseconds(const Interval *interval);
extern bool bayes_number_of(Node *node, double *number);

#endif							/* BAYES_READ_TYPES_CONSTANTS_H */
