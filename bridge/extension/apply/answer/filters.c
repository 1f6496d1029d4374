/*-------------------------------------------------------------------------
 *
 * filters.c
 *	  Selectivities that the model gives for one clause, and the planner then uses as its own.
 *
 * The planner caches a clause's selectivity in its RestrictInfo, and reads it from
 * there for row counts and costs alike.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "apply/answer/filters.h"
#include "apply/answer/selectivity.h"
#include "read/request/specialjoins.h"
#include "read/subqueries/matches.h"
#include "state/compat.h"

/* A partition has its own copy of the clause.  It gets its share of the rows only if the model judged another filter. */
static void
set_filter(BayesLevel *level, BayesScan *scan, RestrictInfo *clause, double share)
{
	RelOptInfo *rel = scan->rel;

	clause->norm_selec = share;
	if (!level->root->simple_rte_array[rel->relid]->inh)
		rel->rows = clamp_row_est(rel->tuples * clauselist_selectivity(level->root, rel->baserestrictinfo, 0, JOIN_INNER, NULL));
}

/* The arms are taken to be independent.  Sets *is_modelled if the model has a say in any. */
static double
subplan_selectivity(BayesLevel *level, Node *clause, bool *is_modelled)
{
	SubPlan    *plan = bayes_subplan_of(clause);
	double		product = 1;
	ListCell   *cell;

	foreach(cell, plan ? level->matches : NIL)
	{
		BayesMatch *match = lfirst(cell);

		if (list_member_ptr(match->sources, plan) && match->matched >= 0)
		{
			*is_modelled = true;
			return match->matched;
		}
	}
	if (!IsA(clause, BoolExpr) || !contain_subplans(clause))
		return clause_selectivity(level->root, clause, 0, JOIN_INNER, NULL);
	foreach(cell, ((BoolExpr *) clause)->args)
	{
		double		share = subplan_selectivity(level, lfirst(cell), is_modelled);

		product *= is_orclause(clause) ? 1 - share : share;
	}
	return is_andclause(clause) ? product : 1 - product;
}

static void
set_subplan_filters(BayesLevel *level, BayesScan *scan)
{
	ListCell   *cell;

	foreach(cell, scan->rel->baserestrictinfo)
	{
		Node	   *clause = (Node *) lfirst_node(RestrictInfo, cell)->clause;
		bool		is_modelled = false;
		double		share = contain_subplans(clause) ? subplan_selectivity(level, clause, &is_modelled) : 1;

		if (is_modelled)
			set_filter(level, scan, lfirst(cell), share);
	}
}

/* Call before the scans are sized. */
void
bayes_set_filter_selectivities(BayesLevel *level, BayesParameterCase parameter_case)
{
	ListCell   *cell;

	foreach(cell, level->parameters)
	{
		BayesParameter *parameter = lfirst(cell);

		if (parameter->shares[parameter_case] < 0)
			continue;
		set_filter(level, parameter->scan, parameter->clause, parameter->shares[parameter_case]);
		if (parameter->is_subquery)
			parameter->scan->judged = lappend(parameter->scan->judged, parameter->clause);
	}
	for (int i = 0; level->matches && i < level->nscans; i++)
		set_subplan_filters(level, &level->scans[i]);
	foreach(cell, level->join_filters)
	{
		BayesJoinFilter *filter = lfirst(cell);

		if (filter->share >= 0)
			filter->clause->norm_selec = filter->share;
	}
}

/* The planner has a clause of the class for each order of the two relations. */
void
bayes_set_equality_selectivity(PlannerInfo *root, EquivalenceClass *eclass, RelOptInfo *a, RelOptInfo *b, double share)
{
	Relids		both = bms_union(a->relids, b->relids);
	ListCell   *cell;

	foreach(cell, list_concat(implied_equalities(root, both, a->relids, b), implied_equalities(root, both, b->relids, a)))
		if (lfirst_node(RestrictInfo, cell)->parent_ec == eclass)
			lfirst_node(RestrictInfo, cell)->norm_selec = Min(share, 1.0);
}

/* Like bayes_join_selectivity, for a probe of a special join's inner scan by all of its equalities. */
bool
bayes_probe_selectivity(BayesLevel *level, BayesScan *scan, Relids outer, List **clauses, double *selectivity)
{
	ListCell   *own;
	ListCell   *cell;

	foreach(own, level->special_joins)
	{
		BayesSpecialJoin *join = lfirst(own);
		List	   *rest = NIL;
		double		log_inner;

		if (join->inner != scan || join->matched < 0 || !bms_is_member(join->outer->relid, outer) ||
			!bayes_log_selectivity(level, 1U << (scan - level->scans), &log_inner))
			continue;
		foreach(cell, *clauses)
			if (!bayes_was_sent(join, lfirst(cell)))
				rest = lappend(rest, lfirst(cell));
		if (list_length(*clauses) - list_length(rest) != list_length(join->sources))
			continue;
		*clauses = rest;
		*selectivity = join->fan_out / Max(1.0, scan->tuples * exp(log_inner));
		return true;
	}
	return false;
}
