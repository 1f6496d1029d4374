/*-------------------------------------------------------------------------
 *
 * records.h
 *	  The guard's record of each statement, in a shared table of fixed size.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_GUARD_STORE_RECORDS_H
#define BAYES_GUARD_STORE_RECORDS_H

#include "datatype/timestamp.h"
#include "port/atomics.h"

#include "guard/decide/policy.h"
#include "guard/observe/doubt.h"
#include "guard/worth/ledger.h"

#define BAYES_RECORD_TABLES 4

/* What a restart keeps.  file.c has its format's version. */
typedef struct BayesHistory
{
	uint64		key;
	uint64		query_id;
	Oid			database;
	Oid			role;
	Oid			tables[BAYES_RECORD_TABLES];	/* the first that it asked about */
	TimestampTz ran_at;
	BayesPolicy policy;
	BayesLedger ledger;
	BayesDoubt	doubt;
} BayesHistory;

typedef struct BayesRecord
{
	pg_atomic_flag is_held;
	int			trial_pid;		/* the one session that may try the other side */
	TimestampTz trial_until;
	BayesHistory history;
} BayesRecord;

extern Size bayes_records_size(void);
extern bool bayes_attach_records(void);
extern BayesRecord *bayes_find_record(uint64 key);
extern void bayes_add_record(const BayesHistory *history);
extern bool bayes_hold_record(BayesRecord *record, uint64 key);
extern void bayes_release_record(BayesRecord *record);
extern BayesRecord *bayes_next_record(int *place, BayesHistory *copy);
extern bool bayes_records_are_shared(void);

#endif							/* BAYES_GUARD_STORE_RECORDS_H */
