/*-------------------------------------------------------------------------
 *
 * decisions.c
 *	  The SQL functions that show the guard's records, and change them.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/timestamp.h"

#include "functions/results.h"
#include "guard/observe/tag.h"
#include "guard/store/file.h"

PG_FUNCTION_INFO_V1(bayes_records);
PG_FUNCTION_INFO_V1(bayes_doubt_records);
PG_FUNCTION_INFO_V1(bayes_retry);
PG_FUNCTION_INFO_V1(bayes_set_pins);
PG_FUNCTION_INFO_V1(bayes_save_decisions);

#define COLUMNS 24
#define DOUBT_COLUMNS 7

typedef struct Row
{
	int			length;
	Datum		values[COLUMNS];
	bool		nulls[COLUMNS];
} Row;

static void
put(Row *row, Datum value, bool is_known)
{
	row->values[row->length] = value;
	row->nulls[row->length++] = !is_known;
}

static void
put_side(Row *row, const BayesPolicy *policy, BayesSide side)
{
	const BayesTally *total = &policy->total[side];
	double		runs = Max(total->runs, 1);

	put(row, Int64GetDatum((int64) total->runs), true);
	put(row, Int64GetDatum((int64) total->cancelled), true);
	put(row, Float8GetDatum(total->planning_ms / runs), total->runs > 0);
	put(row, Float8GetDatum(total->running_ms / runs), total->runs > 0);
	put(row, Float8GetDatum(policy->q_error[side]), policy->q_error[side] > 0);
}

static Datum
tables_of(const BayesHistory *history)
{
	Datum		tables[BAYES_RECORD_TABLES];
	int			count = 0;

	for (; count < BAYES_RECORD_TABLES && OidIsValid(history->tables[count]); count++)
		tables[count] = ObjectIdGetDatum(history->tables[count]);
	return PointerGetDatum(construct_array(tables, count, REGCLASSOID, sizeof(Oid), true, TYPALIGN_INT));
}

/* bayes.records(): those of this database's statements that have run. */
Datum
bayes_records(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = bayes_open_result(fcinfo, COLUMNS);
	BayesHistory history;
	const BayesPolicy *policy = &history.policy;

	for (int place = 0; bayes_next_in_database(&place, &history);)
	{
		Row			row = {0};

		if (policy->total[SIDE_MODEL].runs + policy->total[SIDE_STOCK].runs == 0)
			continue;
		put(&row, Int64GetDatum(history.key), true);
		put(&row, Int64GetDatum(history.query_id), history.query_id != 0);
		put(&row, ObjectIdGetDatum(history.role), true);
		put(&row, tables_of(&history), true);
		put(&row, CStringGetTextDatum(side_of(&policy->verdict) == SIDE_MODEL ? "model" : "stock"), true);
		put(&row, CStringGetTextDatum(bayes_reason_names[policy->verdict.reason]), true);
		put(&row, CStringGetTextDatum(bayes_describe_figures(&policy->verdict)), true);
		put(&row, BoolGetDatum(policy->is_on_trial), true);
		put(&row, Int32GetDatum(policy->repeats), true);
		put(&row, Int32GetDatum(policy->model), policy->model > 0);
		put_side(&row, policy, SIDE_MODEL);
		put_side(&row, policy, SIDE_STOCK);
		put(&row, Float8GetDatum(policy->forecast_ms), policy->forecast_ms > 0);
		put(&row, Float8GetDatum(policy->total[SIDE_MODEL].slowest_ms), policy->total[SIDE_MODEL].runs > 0);
		put(&row, Float8GetDatum(policy->total[SIDE_STOCK].slowest_ms), policy->total[SIDE_STOCK].runs > 0);
		put(&row, TimestampTzGetDatum(history.ran_at), true);
		tuplestore_putvalues(result->setResult, result->setDesc, row.values, row.nulls);
	}
	PG_RETURN_VOID();
}

/* bayes.doubt_records(): the doubts of this database's statements. */
Datum
bayes_doubt_records(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = bayes_open_result(fcinfo, DOUBT_COLUMNS);
	BayesHistory history;
	const BayesDoubt *doubt = &history.doubt;

	for (int place = 0; bayes_next_in_database(&place, &history);)
	{
		Row			row = {0};
		Datum		tables[BAYES_DOUBT_COLUMNS];
		Datum		columns[BAYES_DOUBT_COLUMNS];

		if (doubt->ratio == 0)
			continue;
		for (int i = 0; i < doubt->count; i++)
		{
			tables[i] = ObjectIdGetDatum(doubt->tables[i > 0]);
			columns[i] = Int16GetDatum(doubt->columns[i]);
		}
		put(&row, Int64GetDatum(history.key), true);
		put(&row, Int64GetDatum(history.query_id), history.query_id != 0);
		put(&row, Int32GetDatum(doubt->model), true);
		put(&row, BoolGetDatum(doubt->is_join), true);
		put(&row, PointerGetDatum(construct_array(tables, doubt->count, REGCLASSOID, sizeof(Oid), true, TYPALIGN_INT)), true);
		put(&row, PointerGetDatum(construct_array(columns, doubt->count, INT2OID, sizeof(int16), true, TYPALIGN_SHORT)), true);
		put(&row, Float8GetDatum(doubt->ratio), true);
		tuplestore_putvalues(result->setResult, result->setDesc, row.values, row.nulls);
	}
	PG_RETURN_VOID();
}

/* A record is busy only for moments, unless its holder has lost the processor. */
static bool
wait_for_record(BayesRecord *record, uint64 key)
{
	while (!bayes_hold_record(record, key))
	{
		if (record->history.key != key)
			return false;
		CHECK_FOR_INTERRUPTS();
		pg_usleep(1000);
	}
	return true;
}

/* bayes.retry(id): opens a trial.  Returns whether there is such a record. */
Datum
bayes_retry(PG_FUNCTION_ARGS)
{
	uint64		key = PG_GETARG_INT64(0);
	BayesRecord *record = key != 0 ? bayes_find_record(key) : NULL;

	if (!record || record->history.database != MyDatabaseId || !wait_for_record(record, key))
		PG_RETURN_BOOL(false);
	bayes_open_trial(&record->history.policy);
	bayes_release_record(record);
	bayes_replan_everywhere(key);
	PG_RETURN_BOOL(true);
}

static bool
contains(ArrayType *array, uint64 query_id)
{
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	Datum		value;
	bool		is_null;
	bool		is_found = false;

	while (!is_found && array_iterate(iterator, &value, &is_null))
		is_found = !is_null && (uint64) DatumGetInt64(value) == query_id;
	array_free_iterator(iterator);
	return is_found;
}

/* bayes.set_pins(queryids): pins these statements to the model, and frees all others. */
Datum
bayes_set_pins(PG_FUNCTION_ARGS)
{
	ArrayType  *pins = PG_GETARG_ARRAYTYPE_P(0);
	BayesHistory history;
	BayesRecord *record;

	for (int place = 0; (record = bayes_next_in_database(&place, &history));)
	{
		bool		is_pinned = history.query_id != 0 && contains(pins, history.query_id);

		if (is_pinned == (history.policy.verdict.reason == REASON_PINNED) || !wait_for_record(record, history.key))
			continue;
		bayes_pin(&record->history.policy, is_pinned);
		bayes_release_record(record);
		bayes_replan_everywhere(history.key);
	}
	PG_RETURN_VOID();
}

Datum
bayes_save_decisions(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(bayes_save_records());
}
