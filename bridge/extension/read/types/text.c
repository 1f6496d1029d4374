/*-------------------------------------------------------------------------
 *
 * text.c
 *	  The string types.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "read/types/types.h"
#include "wire/fields.h"

/* Also text. */
bool
bayes_write_varchar(StringInfo out, Datum value, Oid column_type)
{
	char	   *string = TextDatumGetCString(value);

	return bayes_write_text(out, string, strlen(string));
}

/* Trailing spaces do not count in a char(n). */
bool
bayes_write_bpchar(StringInfo out, Datum value, Oid column_type)
{
	char	   *string = TextDatumGetCString(value);

	return bayes_write_text(out, string, bpchartruelen(string, strlen(string)));
}
