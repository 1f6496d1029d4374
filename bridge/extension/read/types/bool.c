/*-------------------------------------------------------------------------
 *
 * bool.c
 *	  A boolean is the number 0 or 1.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_bool(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, DatumGetBool(value));
}
