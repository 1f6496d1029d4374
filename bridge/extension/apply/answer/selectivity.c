/*-------------------------------------------------------------------------
 *
 * selectivity.c
 *	  Looks up the answer for any set of relations.
 *
 * The sidecar gives S(x), the share of the cross product that passes, for each
 * connected set x of scans.  Joining a to b keeps S(a + b) / (S(a) * S(b)) of
 * their pairs.  Used that way, the answer composes with whatever the model
 * knows nothing of: other tables, other clauses, outer joins.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "apply/answer/selectivity.h"
#include "read/request/specialjoins.h"

/* A semi-join with no more matches than this for a row that has any is as good as an inner join. */
#define FEW_MATCHES 1.25

/* Is it a semi-join in which a row finds one match at most, give or take a few? */
static bool
is_like_inner_join(BayesLevel *level, SpecialJoinInfo *special)
{
	BayesSpecialJoin *join = special->jointype == JOIN_SEMI ? bayes_find_special_join(level, special, false) : NULL;
	Relids		inner = special->syn_righthand;
	ListCell   *cell;

	if (!join || !join->inner || join->matched <= 0 || join->fan_out > FEW_MATCHES * join->matched)
		return false;
	foreach(cell, level->root->join_info_list)
	{
		SpecialJoinInfo *nested = lfirst(cell);

		if (nested->jointype == JOIN_SEMI && bms_subset_compare(nested->syn_righthand, inner) == BMS_SUBSET1)
			inner = bms_difference(inner, nested->syn_righthand);
	}
	return bms_membership(inner) == BMS_SINGLETON;
}

/* Call once, before any look-up.  The join search makes several for each split. */
void
bayes_index_answer(BayesLevel *level)
{
	ListCell   *cell;

	level->scan_by_relid = palloc0(level->root->simple_rel_array_size * sizeof(ScanSet));
	for (int i = 0; i < level->nscans; i++)
	{
		level->scan_by_relid[level->scans[i].rel->relid] = 1U << i;
		for (int link = 0; link < level->nlinks; link++)
			if (level->links[link].scans & (1U << i))
				level->scans[i].linked |= level->links[link].scans;
	}
	foreach(cell, level->root->join_info_list)
		if (is_like_inner_join(level, lfirst(cell)))
			level->single_matches = lappend(level->single_matches, lfirst(cell));
}

/* The scans of "side" outside "part" that a link joins to it. */
static ScanSet
neighbours(BayesLevel *level, ScanSet part, ScanSet side)
{
	ScanSet		found = 0;

	for (ScanSet rest = part & side; rest != 0; rest &= rest - 1)
		found |= level->scans[pg_rightmost_one_pos32(rest)].linked;
	return found & side & ~part;
}

static BayesSubjoin *
find_subjoin(BayesLevel *level, ScanSet scans)
{
	BayesSubjoin *found = level->subjoins;

	for (int count = level->nsubjoins; count > 1; count -= count / 2)
		if (found[count / 2].scans <= scans)
			found += count / 2;
	return found->scans == scans ? found : NULL;
}

/* The scans that links connect to the lowest one. */
static ScanSet
first_component(BayesLevel *level, ScanSet scans)
{
	ScanSet		component = 0;

	for (ScanSet found = scans & -scans; found != 0; found = neighbours(level, found, scans) & ~component)
		component |= found;
	return component;
}

/* Do the relations have every scan that links connect to this one? */
bool
bayes_has_component(BayesLevel *level, Relids relids, Index relid)
{
	ScanSet		scans = bayes_scans_in(level, relids);
	ScanSet		component = 0;

	for (ScanSet found = level->scan_by_relid[relid]; found != 0; found = neighbours(level, found, ~(ScanSet) 0) & ~component)
		component |= found;
	return (component & ~scans) == 0;
}

/* Returns false if the reply leaves out a part of the set. */
bool
bayes_log_selectivity(BayesLevel *level, ScanSet scans, double *result)
{
	*result = 0;
	while (scans != 0)
	{
		ScanSet		component = first_component(level, scans);
		BayesSubjoin *found = find_subjoin(level, component);

		if (!found)
			return false;
		*result += found->log_selectivity;
		scans &= ~component;
	}
	return true;
}

ScanSet
bayes_scans_in(BayesLevel *level, Relids relids)
{
	ScanSet		scans = 0;

	/* bms_next_member would take a call for each. */
	for (int word = 0; relids && word < relids->nwords; word++)
		for (bitmapword rest = relids->words[word]; rest != 0; rest &= rest - 1)
			scans |= level->scan_by_relid[word * BITS_PER_BITMAPWORD + pg_rightmost_one_pos64(rest)];
	return scans;
}

/* Leaves out the inner side of a semi- or anti-join, which multiplies no rows.  With one match, its filters still tell which pass. */
static ScanSet
multiplying_scans(BayesLevel *level, Relids relids)
{
	ScanSet		scans = bayes_scans_in(level, relids);
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		if ((special->jointype == JOIN_SEMI || special->jointype == JOIN_ANTI) &&
			bms_is_subset(special->syn_righthand, relids) &&
			!bms_equal(special->syn_righthand, relids) && !list_member_ptr(level->single_matches, special))
			scans &= ~bayes_scans_in(level, special->syn_righthand);
	}
	return scans;
}

static bool
is_linked(BayesLevel *level, RestrictInfo *clause, ScanSet left, ScanSet right)
{
	for (int i = 0; i < level->nlinks; i++)
	{
		BayesLink  *link = &level->links[i];

		if (link->eclass == clause->parent_ec && (link->scans & left) && (link->scans & right))
			return true;
	}
	return false;
}

/* The clauses between two sets of scans that the answer accounts for. */
List *
bayes_linked_clauses(BayesLevel *level, List *clauses, ScanSet left, ScanSet right)
{
	List	   *linked = NIL;
	ListCell   *cell;

	foreach(cell, clauses)
		if (is_linked(level, lfirst(cell), left, right))
			linked = lappend(linked, lfirst(cell));
	return linked;
}

static bool
exact_log_ratio(BayesLevel *level, ScanSet a, ScanSet b, double *ratio)
{
	double		log_a;
	double		log_b;
	double		log_both;

	if (!bayes_log_selectivity(level, a | b, &log_both) ||
		!bayes_log_selectivity(level, a, &log_a) || !bayes_log_selectivity(level, b, &log_b))
		return false;

	/* The cap keeps a senseless reply finite. */
	*ratio = Min(log_both - log_a - log_b, 100.0);
	return true;
}

/* Of the scans in "among", the one with the fewest rows. */
static ScanSet
smallest(BayesLevel *level, ScanSet among)
{
	int			best = -1;

	for (int i = 0; i < level->nscans; i++)
		if ((among & (1U << i)) && (best < 0 || level->scans[i].rows < level->scans[best].rows))
			best = i;
	return best < 0 ? 0 : 1U << best;
}

/* Of the scans next to "part", the one that changes *ratio most, which it updates; 0 if the reply has none of them. */
static ScanSet
most_telling(BayesLevel *level, ScanSet a, ScanSet b, ScanSet part, double *ratio)
{
	double		before = *ratio;
	ScanSet		best = 0;

	for (ScanSet rest = neighbours(level, part, a) | neighbours(level, part, b); rest != 0; rest &= rest - 1)
	{
		ScanSet		grown = part | (rest & -rest);
		double		after;

		if (exact_log_ratio(level, a & grown, b & grown, &after) && (best == 0 || fabs(after - before) > fabs(*ratio - before)))
		{
			best = rest & -rest;
			*ratio = after;
		}
	}
	return best;
}

/*
 * A reply may leave out the largest sub-joins.  Then a part of the two sides stands for them.  It grows from where they
 * meet by the scans that say most about their keys: a large table may leave only heavy ones, as a small one may.
 */
static bool
log_ratio(BayesLevel *level, ScanSet a, ScanSet b, double *ratio)
{
	ScanSet		part = 0;

	if (exact_log_ratio(level, a, b, ratio))
		return true;
	for (int i = 0; i < level->nlinks; i++)
	{
		ScanSet		scans = level->links[i].scans;

		if ((scans & a) && (scans & b))
			part |= smallest(level, scans & a) | smallest(level, scans & b);
	}
	if (!exact_log_ratio(level, a & part, b & part, ratio))
		return false;
	for (;;)
	{
		ScanSet		next = most_telling(level, a, b, part, ratio);

		if (next == 0)
			return true;
		part |= next;
	}
}

/*
 * The model's selectivity for the inner join of two sets of relations, or
 * false if it has none.  On success *clauses is replaced by those of them that
 * it does not account for.
 */
bool
bayes_join_selectivity(BayesLevel *level, Relids left, Relids right,
					   List **clauses, double *selectivity)
{
	ScanSet		a = multiplying_scans(level, left);
	ScanSet		b = multiplying_scans(level, right);
	List	   *linked = bayes_linked_clauses(level, *clauses, a, b);
	double		ratio;

	if (linked == NIL || !log_ratio(level, a, b, &ratio))
		return false;
	*selectivity = exp(ratio);
	*clauses = list_difference_ptr(*clauses, linked);
	return true;
}

static int
compare_probes(const void *key, const void *element)
{
	uint64		left = *(const uint64 *) key;
	uint64		right = ((const BayesProbe *) element)->key;

	return (left > right) - (left < right);
}

/* The share of a table that "clauses" find for one outer row, before its filters.  False if that is unknown. */
bool
bayes_fetched_share(BayesLevel *level, BayesScan *scan, Relids outer, List *clauses, double *share)
{
	ScanSet		probed = 1U << (scan - level->scans);
	ScanSet		rest = multiplying_scans(level, outer);

	*share = 1;
	while (rest != 0)
	{
		ScanSet		component = first_component(level, rest);
		int			used = list_length(bayes_linked_clauses(level, clauses, probed, component));
		uint64		key = (uint64) component << 8 | (scan - level->scans);
		BayesProbe *found;
		double		ratio;

		rest &= ~component;
		if (used == 0)
			continue;

		/* The shares are for all the equalities between the two, and an index may use fewer. */
		for (int i = 0; i < level->nlinks; i++)
			used -= (level->links[i].scans & probed) && (level->links[i].scans & component);
		if (used < 0)
			return false;

		found = bsearch(&key, level->probes, level->nprobes, sizeof(BayesProbe), compare_probes);
		if (found)
			*share *= found->share;
		else if (scan->judged == NIL && log_ratio(level, probed, component, &ratio))
			*share *= Min(exp(ratio), 1.0);
		else
			return false;
	}
	return true;
}

/*
 * Too few rows pick a nested loop, which costs far more than too many.  So a
 * relation that will be joined again counts as larger where its support is thin.
 */
double
bayes_upper_ratio(BayesLevel *level, RelOptInfo *rel)
{
	double		upper_ratio = 1;

	if (!level->corrects_costs || bms_is_subset(level->root->all_baserels, IS_OTHER_REL(rel) ? rel->top_parent_relids : rel->relids))
		return 1;
	for (ScanSet rest = bayes_scans_in(level, rel->relids); rest != 0;)
	{
		ScanSet		component = first_component(level, rest);
		BayesSubjoin *found = find_subjoin(level, component);

		if (found)
			upper_ratio = Max(upper_ratio, found->upper_ratio);
		rest &= ~component;
	}
	return upper_ratio;
}
