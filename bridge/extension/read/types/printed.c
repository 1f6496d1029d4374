/*-------------------------------------------------------------------------
 *
 * printed.c
 *	  JSON documents, paths and text queries, as they print.  The sidecar parses them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/detoast.h"
#include "utils/builtins.h"

#include "read/types/types.h"
#include "wire/fields.h"

/* The text of a larger value is too long to send, and may nest too deeply to print. */
#define MAX_BYTES 4096

static bool
write_printed(StringInfo out, Datum value, PGFunction print)
{
	char	   *string;

	if (toast_raw_datum_size(value) > MAX_BYTES)
		return false;
	string = DatumGetCString(DirectFunctionCall1(print, value));
	return bayes_write_text(out, string, strlen(string));
}

bool
bayes_write_jsonb(StringInfo out, Datum value, Oid column_type)
{
	return write_printed(out, value, jsonb_out);
}

bool
bayes_write_jsonpath(StringInfo out, Datum value, Oid column_type)
{
	return write_printed(out, value, jsonpath_out);
}

bool
bayes_write_tsquery(StringInfo out, Datum value, Oid column_type)
{
	return write_printed(out, value, tsqueryout);
}
