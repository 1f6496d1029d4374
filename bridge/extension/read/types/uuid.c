/*-------------------------------------------------------------------------
 *
 * uuid.c
 *	  A UUID is its text, which sorts as it does.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_uuid(StringInfo out, Datum value, Oid column_type)
{
	char	   *string = DatumGetCString(DirectFunctionCall1(uuid_out, value));

	return bayes_write_text(out, string, strlen(string));
}
