/*-------------------------------------------------------------------------
 *
 * fields.c
 *	  Writes the counts, strings and values that a request is made of.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "libpq/pqformat.h"
#include "mb/pg_wchar.h"

#include "wire/fields.h"
#include "wire/protocol.h"

/* Past this, a float cannot tell neighbouring integers apart. */
#define MAX_EXACT_INTEGER ((INT64CONST(1) << 53) - 1)

/* The model keeps only the start of a long string, so it cannot judge one. */
#define MAX_TEXT_BYTES	1024

/* Leaves room for a one-byte count that is known only afterwards. */
int
bayes_reserve_count(StringInfo out)
{
	pq_sendbyte(out, 0);
	return out->len - 1;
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

bool
bayes_write_number(StringInfo out, double value)
{
	pq_sendbyte(out, VALUE_NUMBER);
	pq_sendfloat8(out, value);
	return true;
}

bool
bayes_write_integer(StringInfo out, int64 value)
{
	if (value >= -MAX_EXACT_INTEGER && value <= MAX_EXACT_INTEGER)
		return bayes_write_number(out, (double) value);
	pq_sendbyte(out, VALUE_INTEGER);
	pq_sendint64(out, value);
	return true;
}

bool
bayes_write_text(StringInfo out, const char *text, int length)
{
	pq_sendbyte(out, VALUE_TEXT);
	return bayes_write_string(out, text, length);
}
