/*-------------------------------------------------------------------------
 *
 * interval.c
 *	  An interval is its microseconds, with a month as 30 days, as PostgreSQL compares them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/timestamp.h"

#include "read/types/constants.h"
#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_interval(StringInfo out, Datum value, Oid column_type)
{
	return bayes_write_number(out, bayes_microseconds(DatumGetIntervalP(value)));
}
