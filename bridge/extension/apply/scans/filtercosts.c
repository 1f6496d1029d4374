/*-------------------------------------------------------------------------
 *
 * filtercosts.c
 *	  Prices a scan's comparisons of strings and numerics by the time that they take.
 *
 * Stock prices them like a comparison of integers, which takes a fifth as long.  Its
 * low row counts hide that, since they favour index probes.  With the true counts, a
 * scan that tests every row would look cheaper than probes that test only a few.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/selfuncs.h"

#include "apply/scans/filtercosts.h"
#include "read/operands/expressions.h"
#include "state/compat.h"

/* Such a comparison takes as long as this many times cpu_operator_cost. */
#define SLOW_OPERATORS 3

static bool
is_slow(Oid operator, List *operands)
{
	Oid			type = exprType(linitial(operands));

	return bayes_is_builtin(operator) && (type == TEXTOID || type == BPCHAROID || type == NUMERICOID);
}

/* Adds the slow comparisons for one row.  Like stock, it expects half of a list's, or two for a list that is hashed. */
static bool
count_slow(Node *node, void *count)
{
	if (!node)
		return false;
	if (IsA(node, OpExpr) && is_slow(((OpExpr *) node)->opno, ((OpExpr *) node)->args))
		*(double *) count += 1;
	else if (IsA(node, ScalarArrayOpExpr))
	{
		ScalarArrayOpExpr *list = (ScalarArrayOpExpr *) node;

		if (is_slow(list->opno, list->args))
			*(double *) count += OidIsValid(list->hashfuncid) ? 2 : array_length_of(lsecond(list->args)) / 2.0;
	}
	return expression_tree_walker(node, count_slow, count);
}

/*
 * Raises the sum that sequential and bitmap scans are priced by.  Each filter's own cost
 * must stay: the planner tests the cheapest first, and one may guard the next from an error.
 */
void
bayes_price_filters(BayesScan *scan)
{
	double		count = 0;
	ListCell   *cell;

	foreach(cell, scan->rel->baserestrictinfo)
		if (!lfirst_node(RestrictInfo, cell)->pseudoconstant)
			count_slow((Node *) lfirst_node(RestrictInfo, cell)->clause, &count);
	scan->rel->baserestrictcost.per_tuple += count * (SLOW_OPERATORS - 1) * cpu_operator_cost;
}
