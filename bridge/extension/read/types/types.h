/*-------------------------------------------------------------------------
 *
 * types.h
 *	  Declares the writers of typelist.h.
 *
 * A writer appends a constant that is compared with a column of the given base
 * type, or returns false if the model has no form for it.  It never depends on
 * DateStyle, and never raises an error for an odd value.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_READ_TYPES_TYPES_H
#define BAYES_READ_TYPES_TYPES_H

#include "lib/stringinfo.h"

#define BAYES_TYPE(type, writer) extern bool writer(StringInfo out, Datum value, Oid column_type);
#include "read/types/typelist.h"
#undef BAYES_TYPE

#endif							/* BAYES_READ_TYPES_TYPES_H */
