/*-------------------------------------------------------------------------
 *
 * time.c
 *	  A time of day without a zone, as microseconds since midnight.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/date.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_time(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, (double) DatumGetTimeADT(value));
}
