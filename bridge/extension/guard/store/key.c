/*-------------------------------------------------------------------------
 *
 * key.c
 *	  Tells one statement from another, whatever its constants.
 *
 * A key covers the database and the role, so that no role's runs decide for
 * another or show in its EXPLAIN.  From PostgreSQL 18 on it covers the tables
 * too, since a queryid goes by their names alone.  Some statements have no queryid,
 * such as the query of REFRESH MATERIALIZED VIEW.  Their tree's outline stands in.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "guard/store/key.h"

typedef struct Hashing
{
	uint64		hash;
	bool		wants_outline;
} Hashing;

static void
mix(Hashing *hashing, uint32 value)
{
	hashing->hash = (hashing->hash ^ value) * UINT64CONST(0x9e3779b97f4a7c15);
	hashing->hash ^= hashing->hash >> 32;
}

static bool
hash_node(Node *node, Hashing *hashing)
{
	if (!node)
		return false;
	if (IsA(node, RangeTblEntry))
	{
		mix(hashing, ((RangeTblEntry *) node)->relid);
		return false;
	}
	if (hashing->wants_outline)
		mix(hashing, IsA(node, Var) ? ((Var *) node)->varno << 16 ^ ((Var *) node)->varattno :
			IsA(node, OpExpr) ? ((OpExpr *) node)->opno : nodeTag(node));
	if (IsA(node, Query))
	{
		Query	   *query = (Query *) node;
		int			flags = QTW_EXAMINE_RTES_BEFORE | QTW_IGNORE_JOINALIASES;

		if (hashing->wants_outline || query->hasSubLinks || query->cteList)
			return query_tree_walker(query, hash_node, hashing, flags);
		return range_table_walker(query->rtable, hash_node, hashing, flags);
	}
	return expression_tree_walker(node, hash_node, hashing);
}

/* Never 0. */
uint64
bayes_statement_key(Query *query)
{
	Hashing		hashing = {query->queryId, query->queryId == 0};

	mix(&hashing, MyDatabaseId);
	mix(&hashing, GetUserId());
	if (hashing.wants_outline || PG_VERSION_NUM >= 180000)
		hash_node((Node *) query, &hashing);
	return Max(hashing.hash, 1);
}
