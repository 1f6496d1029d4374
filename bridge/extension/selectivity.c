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

#include "pg_bayes.h"

static int
compare_subjoins(const void *key, const void *element)
{
	ScanSet		left = *(const ScanSet *) key;
	ScanSet		right = ((const BayesSubjoin *) element)->scans;

	return (left > right) - (left < right);
}

/* The scans that links connect to the lowest one. */
static ScanSet
first_component(BayesLevel *level, ScanSet scans)
{
	ScanSet		component = scans & -scans;
	ScanSet		before;

	do
	{
		before = component;
		for (int i = 0; i < level->nlinks; i++)
			if (level->links[i].scans & component)
				component |= level->links[i].scans & scans;
	} while (component != before);
	return component;
}

/* Returns false if the reply leaves out a part of the set. */
bool
bayes_log_selectivity(BayesLevel *level, ScanSet scans, double *result)
{
	*result = 0;
	while (scans != 0)
	{
		ScanSet		component = first_component(level, scans);
		BayesSubjoin *found = bsearch(&component, level->subjoins, level->nsubjoins,
									  sizeof(BayesSubjoin), compare_subjoins);

		if (!found)
			return false;
		*result += found->log_selectivity;
		scans &= ~component;
	}
	return true;
}

static ScanSet
scans_in(BayesLevel *level, Relids relids)
{
	ScanSet		scans = 0;

	for (int i = 0; i < level->nscans; i++)
		if (bms_is_member(level->scans[i].rel->relid, relids))
			scans |= 1U << i;
	return scans;
}

/* Leaves out the inner side of a semi- or anti-join, which multiplies no rows. */
static ScanSet
multiplying_scans(BayesLevel *level, Relids relids)
{
	ScanSet		scans = scans_in(level, relids);
	ListCell   *cell;

	foreach(cell, level->root->join_info_list)
	{
		SpecialJoinInfo *special = lfirst(cell);

		if ((special->jointype == JOIN_SEMI || special->jointype == JOIN_ANTI) &&
			bms_is_subset(special->syn_righthand, relids) &&
			!bms_equal(special->syn_righthand, relids))
			scans &= ~scans_in(level, special->syn_righthand);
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

/*
 * The model's selectivity for the inner join of two sets of relations, or
 * false if it has none.  On success *clauses is replaced by those of them that
 * the figure does not account for.
 */
bool
bayes_join_selectivity(BayesLevel *level, Relids left, Relids right,
					   List **clauses, double *selectivity)
{
	ScanSet		a = multiplying_scans(level, left);
	ScanSet		b = multiplying_scans(level, right);
	List	   *rest = NIL;
	ListCell   *cell;
	double		log_a;
	double		log_b;
	double		log_both;

	foreach(cell, *clauses)
		if (!is_linked(level, lfirst(cell), a, b))
			rest = lappend(rest, lfirst(cell));

	if (list_length(rest) == list_length(*clauses) ||
		!bayes_log_selectivity(level, a, &log_a) ||
		!bayes_log_selectivity(level, b, &log_b) ||
		!bayes_log_selectivity(level, a | b, &log_both))
		return false;

	/* The cap keeps a senseless reply finite. */
	*selectivity = exp(Min(log_both - log_a - log_b, 100.0));
	*clauses = rest;
	return true;
}
