/*-------------------------------------------------------------------------
 *
 * savings.c
 *	  The SQL functions behind bayes.savings, and a statement's two plans.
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
#include "guard/worth/plans.h"

PG_FUNCTION_INFO_V1(bayes_ledger);
PG_FUNCTION_INFO_V1(bayes_plans);
PG_FUNCTION_INFO_V1(bayes_count_rows);

extern Datum bayes_retry(PG_FUNCTION_ARGS);

#define LEDGER_COLUMNS	6
#define PLAN_COLUMNS	12

static Datum
array_of(const BayesTimes *times)
{
	Datum		items[] = {Float8GetDatum(times->runs), Float8GetDatum(times->ms), Float8GetDatum(times->squares)};

	return PointerGetDatum(construct_array(items, lengthof(items), FLOAT8OID, sizeof(float8), FLOAT8PASSBYVAL, TYPALIGN_DOUBLE));
}

static void
put_ledger(ReturnSetInfo *result, uint64 key, const BayesLedger *ledger)
{
	Datum		values[LEDGER_COLUMNS] = {
		Int64GetDatum(key), Float8GetDatum(ledger->wasted_ms),
		array_of(&ledger->finished[SIDE_MODEL]), array_of(&ledger->cancelled[SIDE_MODEL]),
		array_of(&ledger->finished[SIDE_STOCK]), array_of(&ledger->cancelled[SIDE_STOCK]),
	};
	bool		nulls[LEDGER_COLUMNS] = {0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

/* bayes.ledger(): the times of this database's statements. */
Datum
bayes_ledger(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = bayes_open_result(fcinfo, LEDGER_COLUMNS);
	BayesHistory history;

	for (int place = 0; bayes_next_in_database(&place, &history);)
		put_ledger(result, history.key, &history.ledger);
	PG_RETURN_VOID();
}

static bool
is_of_this_database(uint64 key)
{
	BayesRecord *record = key != 0 ? bayes_find_record(key) : NULL;

	return record && record->history.database == MyDatabaseId;
}

static void
put_node(ReturnSetInfo *result, BayesSide side, const BayesOutline *outline, int place)
{
	const BayesOutlineNode *node = &outline->nodes[place];
	Datum		values[PLAN_COLUMNS] = {
		CStringGetTextDatum(side == SIDE_MODEL ? "model" : "stock"), TimestampTzGetDatum(outline->ran_at),
		BoolGetDatum(outline->is_cancelled), BoolGetDatum(outline->is_cut),
		Int32GetDatum(place + 1), Int32GetDatum(node->depth), CStringGetTextDatum(node->method),
		ObjectIdGetDatum(node->relation), ObjectIdGetDatum(node->index),
		Float8GetDatum(node->estimated_rows), Float8GetDatum(node->actual_rows), Float8GetDatum(node->loops),
	};
	bool		nulls[PLAN_COLUMNS] = {
		[7] = !OidIsValid(node->relation), !OidIsValid(node->index),
		[10] = !outline->is_counted, !outline->is_counted,
	};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

/* bayes.plans(id): a row for each node of the statement's two plans. */
Datum
bayes_plans(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = bayes_open_result(fcinfo, PLAN_COLUMNS);
	uint64		key = PG_GETARG_INT64(0);
	BayesOutline outlines[2];

	if (!is_of_this_database(key) || !bayes_copy_plans(key, outlines))
		PG_RETURN_VOID();
	for (BayesSide side = SIDE_MODEL; side <= SIDE_STOCK; side++)
		for (int place = 0; outlines[side].ran_at != 0 && place < outlines[side].nnodes; place++)
			put_node(result, side, &outlines[side], place);
	PG_RETURN_VOID();
}

/* bayes.count_rows(id): returns whether there is such a record. */
Datum
bayes_count_rows(PG_FUNCTION_ARGS)
{
	if (is_of_this_database(PG_GETARG_INT64(0)))
		bayes_ask_for_rows(PG_GETARG_INT64(0));
	return bayes_retry(fcinfo);
}
