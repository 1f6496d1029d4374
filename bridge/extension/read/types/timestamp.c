/*-------------------------------------------------------------------------
 *
 * timestamp.c
 *	  Dates and timestamps, as microseconds since 2000.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/timestamp.h"

#include "read/types/types.h"
#include "wire/fields.h"

/*
 * Where only one side has a time zone, the constant moves to
 * the column's side through the session's zone, as in the operator.
 */
static bool
write_instant(StringInfo out, Timestamp time, bool zoned, bool column_zoned)
{
	if (TIMESTAMP_NOT_FINITE(time))
		return bayes_write_number(out, TIMESTAMP_IS_NOBEGIN(time) ? -INFINITY : INFINITY);
	if (zoned != column_zoned)
	{
		if (time < MIN_TIMESTAMP + 7 * USECS_PER_DAY || time > END_TIMESTAMP - 7 * USECS_PER_DAY)
			return false;
		time = DatumGetTimestamp(DirectFunctionCall1(zoned ? timestamptz_timestamp : timestamp_timestamptz,
													 TimestampGetDatum(time)));
	}
	return bayes_write_number(out, (double) time);
}

bool
bayes_write_date(StringInfo out, Datum value, Oid column_type)
{
	int			overflow;
	Timestamp	midnight = date2timestamp_opt_overflow(DatumGetDateADT(value), &overflow);

	return overflow == 0 && write_instant(out, midnight, false, column_type == TIMESTAMPTZOID);
}

bool
bayes_write_timestamp(StringInfo out, Datum value, Oid column_type)
{
	return write_instant(out, DatumGetTimestamp(value), false, column_type == TIMESTAMPTZOID);
}

bool
bayes_write_timestamptz(StringInfo out, Datum value, Oid column_type)
{
	return write_instant(out, DatumGetTimestampTz(value), true, column_type == TIMESTAMPTZOID);
}
