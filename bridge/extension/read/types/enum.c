/*-------------------------------------------------------------------------
 *
 * enum.c
 *	  An enum's label is its sort order, which renaming it or adding others seldom changes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_enum.h"
#include "utils/syscache.h"

#include "read/types/types.h"
#include "wire/fields.h"

bool
bayes_write_enum(StringInfo out, Datum value, Oid column_type)
{
	HeapTuple	tuple = SearchSysCache1(ENUMOID, value);
	double		order;

	if (!HeapTupleIsValid(tuple))
		return false;
	order = ((Form_pg_enum) GETSTRUCT(tuple))->enumsortorder;
	ReleaseSysCache(tuple);
	return bayes_write_number(out, order);
}
