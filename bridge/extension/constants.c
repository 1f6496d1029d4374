/*-------------------------------------------------------------------------
 *
 * constants.c
 *	  A constant, as the number or UTF-8 string that the model compares.
 *
 * bridge/postgres/column-types.ts reads table values into the same forms.
 * Nothing here depends on DateStyle or raises an error for an odd value.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/timestamp.h"

#include "pg_bayes.h"

#define VALUE_NUMBER	0
#define VALUE_TEXT		1
#define VALUE_INTEGER	2

/* Past this, a float cannot tell neighbouring integers apart. */
#define MAX_EXACT_INTEGER ((INT64CONST(1) << 53) - 1)

/* The model keeps only the start of a long string, so it cannot judge one. */
#define MAX_TEXT_BYTES	1024

static bool
write_number(StringInfo out, double value)
{
	pq_sendbyte(out, VALUE_NUMBER);
	pq_sendfloat8(out, value);
	return true;
}

/* Appends a length and UTF-8 bytes. */
bool
bayes_write_string(StringInfo out, const char *text, int length)
{
	int			encoding = GetDatabaseEncoding();
	char		utf8[MAX_TEXT_BYTES * MAX_CONVERSION_GROWTH + 1];

	if (length > MAX_TEXT_BYTES)
		return false;
	if (length > 0 && encoding != PG_UTF8 && encoding != PG_SQL_ASCII)
	{
		Oid			conversion = FindDefaultConversionProc(encoding, PG_UTF8);

		if (!OidIsValid(conversion) ||
			pg_do_encoding_conversion_buf(conversion, encoding, PG_UTF8,
										  (unsigned char *) text, length,
										  (unsigned char *) utf8, sizeof(utf8), true) != length)
			return false;
		text = utf8;
		length = strlen(utf8);
	}
	pq_sendint16(out, length);
	appendBinaryStringInfo(out, text, length);
	return true;
}

static bool
write_text(StringInfo out, const char *text, int length)
{
	pq_sendbyte(out, VALUE_TEXT);
	return bayes_write_string(out, text, length);
}

static bool
write_bigint(StringInfo out, int64 value)
{
	if (value >= -MAX_EXACT_INTEGER && value <= MAX_EXACT_INTEGER)
		return write_number(out, (double) value);
	pq_sendbyte(out, VALUE_INTEGER);
	pq_sendint64(out, value);
	return true;
}

/* A label's sort order, which renaming it or adding others seldom changes. */
static bool
write_enum(StringInfo out, Datum value)
{
	HeapTuple	tuple = SearchSysCache1(ENUMOID, value);
	double		order;

	if (!HeapTupleIsValid(tuple))
		return false;
	order = ((Form_pg_enum) GETSTRUCT(tuple))->enumsortorder;
	ReleaseSysCache(tuple);
	return write_number(out, order);
}

/*
 * Microseconds since 2000.  Where only one side has a time zone, the constant
 * moves to the column's side through the session's zone, as in the operator.
 */
static bool
write_time(StringInfo out, Timestamp time, bool zoned, bool column_zoned)
{
	if (TIMESTAMP_NOT_FINITE(time))
		return write_number(out, TIMESTAMP_IS_NOBEGIN(time) ? -INFINITY : INFINITY);
	if (zoned != column_zoned)
	{
		if (time < MIN_TIMESTAMP + 7 * USECS_PER_DAY || time > END_TIMESTAMP - 7 * USECS_PER_DAY)
			return false;
		time = DatumGetTimestamp(DirectFunctionCall1(zoned ? timestamptz_timestamp : timestamp_timestamptz,
													 TimestampGetDatum(time)));
	}
	return write_number(out, (double) time);
}

/* Returns false for a constant that the model has no form for. */
bool
bayes_write_constant(StringInfo out, Datum value, Oid type, Oid column_type)
{
	bool		column_zoned = getBaseType(column_type) == TIMESTAMPTZOID;
	char	   *string;

	type = getBaseType(type);
	switch (type)
	{
		case BOOLOID:
			return write_number(out, DatumGetBool(value));
		case INT2OID:
			return write_number(out, DatumGetInt16(value));
		case INT4OID:
			return write_number(out, DatumGetInt32(value));
		case INT8OID:
			return write_bigint(out, DatumGetInt64(value));
		case FLOAT4OID:
			return write_number(out, DatumGetFloat4(value));
		case FLOAT8OID:
			return write_number(out, DatumGetFloat8(value));
		case NUMERICOID:
			return write_number(out, DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value)));
		case DATEOID:
			{
				int			overflow;
				Timestamp	midnight = date2timestamp_opt_overflow(DatumGetDateADT(value), &overflow);

				return overflow == 0 && write_time(out, midnight, false, column_zoned);
			}
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return write_time(out, DatumGetTimestamp(value), type == TIMESTAMPTZOID, column_zoned);
		case TEXTOID:
		case VARCHAROID:
			string = TextDatumGetCString(value);
			return write_text(out, string, strlen(string));
		case BPCHAROID:
			string = TextDatumGetCString(value);
			return write_text(out, string, bpchartruelen(string, strlen(string)));
		case UUIDOID:
			string = DatumGetCString(DirectFunctionCall1(uuid_out, value));
			return write_text(out, string, strlen(string));
		default:
			return type_is_enum(type) && write_enum(out, value);
	}
}
