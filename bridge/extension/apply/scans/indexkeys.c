/*-------------------------------------------------------------------------
 *
 * indexkeys.c
 *	  Finds the B-tree whose entries stand for most of a scan's filters.
 *
 * The keys describe one stretch of the index, or one for each value of a list, so
 * that reading it passes over no entries.  Only filters that the reply calls known
 * are used: the role may read their columns, and nobody has excluded those.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_am.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "apply/scans/indexkeys.h"
#include "read/operands/columns.h"

static bool
is_index_column(IndexOptInfo *index, int place, Node *node)
{
	Var		   *column = bayes_column_of(node);

	return column && column->varattno == index->indexkeys[place];
}

/* Stock has folded the same operand for its own estimate. */
static bool
make_comparison(ScanKey key, PlannerInfo *root, IndexOptInfo *index, int place,
				Oid operator, Oid collation, Node *operand, int flags)
{
	Oid			family = index->opfamily[place];
	Const	   *constant;
	int			strategy;
	Oid			types[2];

	if (!OidIsValid(operator) || operator >= FirstNormalObjectId || !op_in_opfamily(operator, family) ||
		collation != index->indexcollations[place] || !get_func_leakproof(get_opcode(operator)) || contain_var_clause(operand))
		return false;
	constant = (Const *) estimate_expression_value(root, operand);
	get_op_opfamily_properties(operator, family, false, &strategy, &types[0], &types[1]);
	if (!IsA(constant, Const) || constant->constisnull || (flags != 0 && strategy != BTEqualStrategyNumber))
		return false;
	ScanKeyEntryInitialize(key, flags, place + 1, strategy, types[1], collation, get_opcode(operator), constant->constvalue);
	return true;
}

static bool
make_key(ScanKey key, PlannerInfo *root, IndexOptInfo *index, int place, Expr *clause)
{
	NullTest   *test = (NullTest *) clause;
	ScalarArrayOpExpr *list = (ScalarArrayOpExpr *) clause;
	OpExpr	   *op = (OpExpr *) clause;

	if (IsA(clause, NullTest) && test->nulltesttype == IS_NULL && !test->argisrow &&
		is_index_column(index, place, (Node *) test->arg))
	{
		ScanKeyEntryInitialize(key, SK_ISNULL | SK_SEARCHNULL, place + 1, InvalidStrategy, InvalidOid, InvalidOid, InvalidOid, 0);
		return true;
	}
	if (IsA(clause, ScalarArrayOpExpr))
		return place == 0 && list->useOr && is_index_column(index, place, linitial(list->args)) &&
			make_comparison(key, root, index, place, list->opno, list->inputcollid, lsecond(list->args), SK_SEARCHARRAY);
	if (!IsA(clause, OpExpr) || list_length(op->args) != 2)
		return false;
	if (is_index_column(index, place, linitial(op->args)))
		return make_comparison(key, root, index, place, op->opno, op->inputcollid, lsecond(op->args), 0);
	return is_index_column(index, place, lsecond(op->args)) &&
		make_comparison(key, root, index, place, get_commutator(op->opno), op->inputcollid, linitial(op->args), 0);
}

/* Returns whether the column is fixed, so that keys on the next one narrow the stretch. */
static bool
add_keys(BayesIndexKeys *found, PlannerInfo *root, BayesScan *scan, int place)
{
	bool		is_fixed = false;
	ListCell   *cell;

	foreach(cell, found->index->opfamily[place] < FirstNormalObjectId ? scan->known : NIL)
	{
		RestrictInfo *filter = lfirst(cell);
		ScanKey		key = &found->keys[found->count];

		if (found->count == BAYES_MAX_KEYS || !make_key(key, root, found->index, place, filter->clause))
			continue;
		found->count++;
		found->clauses = lappend(found->clauses, filter);
		is_fixed |= (key->sk_flags & SK_SEARCHNULL) || (key->sk_strategy == BTEqualStrategyNumber && key->sk_flags == 0);
	}
	return is_fixed;
}

static void
describe_index(BayesIndexKeys *found, PlannerInfo *root, BayesScan *scan, IndexOptInfo *index)
{
	ListCell   *cell;

	found->index = index;
	found->clauses = NIL;
	found->count = 0;

	/* A predicate may test any column. */
	if (index->relam != BTREE_AM_OID || index->hypothetical || (index->indpred != NIL && !(index->predOK && scan->readable)))
		return;
	for (int place = 0; place < index->nkeycolumns && add_keys(found, root, scan, place); place++)
		;
	foreach(cell, index->indpred != NIL ? scan->known : NIL)
		if (predicate_implied_by(list_make1(lfirst_node(RestrictInfo, cell)->clause), index->indpred, false))
			found->clauses = list_append_unique_ptr(found->clauses, lfirst(cell));
}

/* An index holds the rows that a policy or a barrier hides too, so a scan under one gets none. */
bool
bayes_find_index_keys(BayesLevel *level, BayesScan *scan, BayesIndexKeys *best)
{
	RangeTblEntry *rte = level->root->simple_rte_array[scan->rel->relid];
	BayesIndexKeys found;
	List	   *columns;
	ListCell   *cell;

	best->clauses = NIL;
	foreach(cell, rte->inh || rte->securityQuals != NIL ? NIL : scan->rel->indexlist)
	{
		describe_index(&found, level->root, scan, lfirst(cell));
		if (list_length(found.clauses) > list_length(best->clauses))
			*best = found;
	}
	if (best->clauses == NIL || check_enable_rls(scan->table, InvalidOid, true) == RLS_ENABLED)
		return false;
	columns = pull_var_clause((Node *) linitial_node(RestrictInfo, best->clauses)->clause, PVC_RECURSE_PLACEHOLDERS);
	best->column = columns != NIL ? linitial_node(Var, columns)->varattno : 0;
	return true;
}
