/*-------------------------------------------------------------------------
 *
 * constants.c
 *	  A constant, as the number or UTF-8 string that the model compares.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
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
