/*-------------------------------------------------------------------------
 *
 * results.c
 *	  What the functions that list the guard's records have in common.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "functions/results.h"

ReturnSetInfo *
bayes_open_result(FunctionCallInfo fcinfo, int columns)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;

	InitMaterializedSRF(fcinfo, 0);
	if (result->setDesc->natts != columns)
		elog(ERROR, "bayes.%s() belongs to another release of pg_bayes", get_func_name(fcinfo->flinfo->fn_oid));
	return result;
}

BayesRecord *
bayes_next_in_database(int *place, BayesHistory *copy)
{
	BayesRecord *record;

	while ((record = bayes_next_record(place, copy)) && copy->database != MyDatabaseId)
		;
	return record;
}
