/*-------------------------------------------------------------------------
 *
 * integer.c
 *	  The integer types.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_int2(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetInt16(value));
}

bool
bayes_write_int4(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetInt32(value));
}

bool
bayes_write_int8(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_integer(out, DatumGetInt64(value));
}
