/*-------------------------------------------------------------------------
 *
 * clauses.c
 *	  The estimates that the planner caches in a join clause, and prices joins by.
 *
 * They are its selectivity, the share of outer rows that it matches, the share
 * of the inner rows in one hash bucket, and the share of each input that a
 * merge reads.  Stock has one value of each for the whole query, but the true
 * ones depend on what else has been joined.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "utils/selfuncs.h"

#include "apply/splits/clauses.h"
#include "apply/splits/memoize.h"
#include "apply/splits/probes.h"

/* A hash table of this many rows no longer fits in a processor's own cache. */
#define CACHED_ROWS 30000
#define LONG_CHAIN	100

/*
 * The cost model takes a probe to compare half of its bucket, but it compares
 * every row that matches.  In a long chain of a large table those lie scattered,
 * and each costs half as much again as a row that a merge or a Memoize repeats.
 */
static double
bucket_share(const BayesSplit *split, const BayesJoinFactors *factors)
{
	double		scattered = Min(1.0, split->inner->rows / CACHED_ROWS) *
		Min(1.0, factors->pairs * split->inner->rows / LONG_CHAIN);

	return Min(1.0, factors->pairs * (2 + 6 * scattered));
}

/*
 * Where a join has many more rows than its inputs, it reads the same inner rows again
 * and again.  A merge or a hash compares each of them every time, which takes half as
 * long again as the cost model says.  A Memoize only repeats them.
 */
static double
compared_pairs(const BayesSplit *split, const BayesJoinFactors *factors)
{
	double		cross = split->outer->rows * split->inner->rows;
	double		repeated = Max(0.0, factors->pairs - (split->outer->rows + split->inner->rows) / cross);

	return Min(1.0, factors->pairs + repeated / 2);
}

/*
 * Stock also prices a join to a unique key by its matches, but takes them to be
 * next to none, so that its rows come free.  That misleads once the outer side
 * has outgrown its tables: the join then looks cheaper last than first.
 */
static bool
reads_matches(BayesLevel *level, const BayesSplit *split)
{
	if (split->jointype == JOIN_SEMI || split->jointype == JOIN_ANTI)
		return true;
	for (int i = 0; i < level->nscans; i++)
		if (split->outer->rows <= level->scans[i].tuples)
			return false;
	return split->extra->inner_unique;
}

static Selectivity *
inner_bucket(const BayesSplit *split, RestrictInfo *clause)
{
	return bms_is_subset(clause->right_relids, split->inner->relids) ? &clause->right_bucketsize : &clause->left_bucketsize;
}

/*
 * A merge join stops at the end of either input's keys, and stock prices only
 * the share of the other input up to there.  It takes that share from the
 * column's statistics, NULLs included, which a join's rows no longer follow.
 */
static List *
whole_join_inputs(const BayesSplit *split, RestrictInfo *clause, double *least_share)
{
	bool		inner_is_right = bms_is_subset(clause->right_relids, split->inner->relids);
	List	   *copies = NIL;
	ListCell   *cell;

	foreach(cell, clause->scansel_cache)
	{
		MergeScanSelCache *copy = memcpy(palloc(sizeof(MergeScanSelCache)), lfirst(cell), sizeof(MergeScanSelCache));

		if (IS_JOIN_REL(inner_is_right ? split->outer : split->inner))
		{
			*least_share = Min(*least_share, copy->leftendsel - copy->leftstartsel);
			copy->leftstartsel = 0;
			copy->leftendsel = 1;
		}
		if (IS_JOIN_REL(inner_is_right ? split->inner : split->outer))
		{
			*least_share = Min(*least_share, copy->rightendsel - copy->rightstartsel);
			copy->rightstartsel = 0;
			copy->rightendsel = 1;
		}
		copies = lappend(copies, copy);
	}
	return copies;
}

/* Like bayes_probe_error, for the tuples that a hash or merge join handles. */
double
bayes_clause_error(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors, double *least)
{
	double		outer = split->outer->rows;
	double		cross = outer * split->inner->rows;
	double		inputs = outer + split->inner->rows;
	double		pairs = 1;
	double		bucket = 1;
	double		scanned = 1;
	double		merged;
	double		hashed;
	ListCell   *cell;

	foreach(cell, factors->clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		list_free_deep(whole_join_inputs(split, clause, &scanned));
		pairs *= clause->norm_selec < 0 ? 1 : Min(clause->norm_selec, 1.0);
		bucket = Min(bucket, *inner_bucket(split, clause) < 0 ? bucket_share(split, factors) : *inner_bucket(split, clause));
	}
	merged = (inputs + cross * compared_pairs(split, factors)) / (inputs + cross * pairs);

	/* A comparison in a bucket costs an eighth of a tuple. */
	if (reads_matches(level, split))
		hashed = (inputs + outer * factors->matched) / (inputs + outer * split->extra->semifactors.outer_match_frac);
	else if (split->extra->inner_unique)
		hashed = merged = 1;
	else
		hashed = (inputs + cross * (compared_pairs(split, factors) + bucket_share(split, factors) / 8)) /
			(inputs + cross * (pairs + bucket / 8));
	*least = Min(*least, Min(merged, hashed));
	return Max(merged / Max(scanned, 1e-6), hashed);
}

/* Also has stock find the commonest value, which keeps a bucket that cannot fit in memory out of a plan. */
static void
set_bucket(PlannerInfo *root, const BayesSplit *split, RestrictInfo *clause, double share)
{
	bool		is_right = inner_bucket(split, clause) == &clause->right_bucketsize;
	Selectivity *commonest = is_right ? &clause->right_mcvfreq : &clause->left_mcvfreq;

	if (*commonest < 0 && OidIsValid(clause->hashjoinoperator))
		estimate_hash_bucket_stats(root, is_right ? get_rightop(clause->clause) : get_leftop(clause->clause),
								   split->inner->rows, commonest, inner_bucket(split, clause));
	*inner_bucket(split, clause) = share;
}

/* Has the planner add the split's paths under the given factors, and then puts its own back. */
void
bayes_add_paths_with(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors)
{
	int			count = list_length(factors->clauses);
	RestrictInfo *saved = palloc(count * sizeof(RestrictInfo));
	List	   *probes = split->inner->cheapest_parameterized_paths;
	double		rows[BAYES_MAX_SCANS];
	double		scanned = 1;
	ListCell   *cell;

	split->inner->cheapest_parameterized_paths = bayes_reprice_probes(level, split, factors);
	for (int i = 0; i < level->nscans; i++)
		rows[i] = level->scans[i].rel->rows;
	foreach(cell, factors->clauses)
	{
		RestrictInfo *clause = lfirst(cell);

		saved[foreach_current_index(cell)] = *clause;
		clause->scansel_cache = whole_join_inputs(split, clause, &scanned);
		clause->norm_selec = pow(compared_pairs(split, factors), 1.0 / count);
		if (reads_matches(level, split))
			clause->outer_selec = pow(factors->matched, 1.0 / count);
		set_bucket(level->root, split, clause, bucket_share(split, factors));
		if (count == 1)
			bayes_limit_memoize_keys(level, split, factors, clause);
	}

	bayes_add_paths_without_eviction(level, split);

	foreach(cell, factors->clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		RestrictInfo *before = &saved[foreach_current_index(cell)];

		clause->scansel_cache = before->scansel_cache;
		clause->norm_selec = before->norm_selec;
		clause->outer_selec = before->outer_selec;
		clause->left_bucketsize = before->left_bucketsize;
		clause->right_bucketsize = before->right_bucketsize;
	}
	for (int i = 0; i < level->nscans; i++)
		level->scans[i].rel->rows = rows[i];
	split->inner->cheapest_parameterized_paths = probes;
	pfree(saved);
}
