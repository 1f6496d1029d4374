/*
 * Another extension, for neighbours.test.ts.  It offers scans and joins that
 * cost nothing and return nothing, so a plan has them unless they were lost.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "fmgr.h"
#include "nodes/extensible.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "storage/fd.h"
#include "utils/guc.h"

PG_MODULE_MAGIC;
PG_FUNCTION_INFO_V1(leave_files);

void		_PG_init(void);

static bool offers_scans = false;
static bool offers_joins = false;
static bool offers_search = false;
static bool offers_first = false;
static bool is_planning = false;

static planner_hook_type previous_planner;
static set_rel_pathlist_hook_type previous_rel;
static set_join_pathlist_hook_type previous_join;
static join_search_hook_type previous_search;

static void
begin_scan(CustomScanState *node, EState *estate, int flags)
{
}

static TupleTableSlot *
next_row(CustomScanState *node)
{
	return NULL;
}

static void
end_scan(CustomScanState *node)
{
}

static const CustomExecMethods exec_methods = {"neighbour", begin_scan, next_row, end_scan, end_scan};

static Node *
create_state(CustomScan *scan)
{
	CustomScanState *state = makeNode(CustomScanState);

	state->methods = &exec_methods;
	return (Node *) state;
}

static const CustomScanMethods scan_methods = {"neighbour", create_state};

static Plan *
plan_path(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist, List *clauses, List *inputs)
{
	CustomScan *scan = makeNode(CustomScan);

	scan->scan.plan.targetlist = tlist;
	scan->scan.scanrelid = rel->relid;
	scan->custom_scan_tlist = IS_JOIN_REL(rel) ? copyObject(tlist) : NIL;
	scan->methods = &scan_methods;
	return &scan->scan.plan;
}

static const CustomPathMethods path_methods = {"neighbour", plan_path};

static void
offer(RelOptInfo *rel)
{
	CustomPath *path = makeNode(CustomPath);

	if (!is_planning)
		elog(ERROR, "the neighbour's planner hook was skipped");
	path->path.pathtype = T_CustomScan;
	path->path.parent = rel;
	path->path.pathtarget = rel->reltarget;
	path->path.rows = rel->rows;
	path->methods = &path_methods;
	add_path(rel, &path->path);
}

static void
rel_hook(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (offers_scans && offers_first)
		offer(rel);
	if (previous_rel)
		previous_rel(root, rel, rti, rte);
	if (offers_scans && !offers_first)
		offer(rel);
}

/* Like postgres_fdw, it looks at one split of a join. */
static void
join_hook(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer, RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	bool		offers = offers_joins && !rel->fdw_private;

	rel->fdw_private = rel;
	if (offers && offers_first)
		offer(rel);
	if (previous_join)
		previous_join(root, rel, outer, inner, type, extra);
	if (offers && !offers_first)
		offer(rel);
}

static RelOptInfo *
search_hook(PlannerInfo *root, int count, List *relations)
{
	RelOptInfo *whole = (previous_search ? previous_search : standard_join_search) (root, count, relations);

	if (offers_search)
	{
		offer(whole);
		set_cheapest(whole);
	}
	return whole;
}

static PlannedStmt *
plan_hook(Query *parse, const char *text, int options, ParamListInfo params)
{
	PlannedStmt *result;

	is_planning = true;
	result = (previous_planner ? previous_planner : standard_planner) (parse, text, options, params);
	is_planning = false;
	return result;
}

/* Takes all but so many of the descriptors that PostgreSQL allows extensions.  Returns how many were free. */
Datum
leave_files(PG_FUNCTION_ARGS)
{
	int			taken = 0;

	while (AcquireExternalFD())
		taken++;
	for (int i = 0; i < Min(taken, PG_GETARG_INT32(0)); i++)
		ReleaseExternalFD();
	PG_RETURN_INT32(taken);
}

static void
define(const char *name, bool *value)
{
	DefineCustomBoolVariable(name, name, NULL, value, false, PGC_USERSET, 0, NULL, NULL, NULL);
}

void
_PG_init(void)
{
	define("neighbour.scans", &offers_scans);
	define("neighbour.joins", &offers_joins);
	define("neighbour.search", &offers_search);
	define("neighbour.first", &offers_first);
	previous_planner = planner_hook;
	planner_hook = plan_hook;
	previous_rel = set_rel_pathlist_hook;
	set_rel_pathlist_hook = rel_hook;
	previous_join = set_join_pathlist_hook;
	set_join_pathlist_hook = join_hook;
	previous_search = join_search_hook;
	join_search_hook = search_hook;
}
