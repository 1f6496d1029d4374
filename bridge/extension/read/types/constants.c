/*-------------------------------------------------------------------------
 *
 * constants.c
 *	  A constant, as the number or UTF-8 string that the model compares.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "read/types/constants.h"
#include "read/types/types.h"

/* NULL for a type that is not in typelist.h. */
BayesConstantWriter
bayes_constant_writer(Oid type)
{
	if (type >= FirstGenbkiObjectId)
	{
		type = getBaseType(type);
		if (type_is_enum(type))
			type = ANYENUMOID;
		else if (type >= FirstNormalObjectId && IsBinaryCoercible(type, TEXTOID))
			type = TEXTOID;		/* citext */
	}
	switch (type)
	{
#define BAYES_TYPE(type, writer) case type: return writer;
#include "read/types/typelist.h"
#undef BAYES_TYPE
		default:
			return NULL;
	}
}

double
bayes_microseconds(const Interval *interval)
{
	return ((double) interval->month * DAYS_PER_MONTH + interval->day) * USECS_PER_DAY + interval->time;
}

/* Returns false unless the node is a constant of a numeric type. */
bool
bayes_number_of(Node *node, double *number)
{
	Const	   *constant = (Const *) node;

	if (!IsA(node, Const) || constant->constisnull)
		return false;
	switch (constant->consttype)
	{
		case INT2OID:
			*number = DatumGetInt16(constant->constvalue);
			break;
		case INT4OID:
			*number = DatumGetInt32(constant->constvalue);
			break;
		case INT8OID:
			*number = (double) DatumGetInt64(constant->constvalue);
			break;
		case FLOAT4OID:
			*number = DatumGetFloat4(constant->constvalue);
			break;
		case FLOAT8OID:
			*number = DatumGetFloat8(constant->constvalue);
			break;
		case NUMERICOID:
			*number = DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, constant->constvalue));
			break;
		default:
			return false;
	}
	return isfinite(*number);
}
