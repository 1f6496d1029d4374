/*-------------------------------------------------------------------------
 *
 * float.c
 *	  Floating-point and numeric values, as the nearest float8.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_float4(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetFloat4(value));
}

bool
bayes_write_float8(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetFloat8(value));
}

bool
bayes_write_numeric(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value)));
}
