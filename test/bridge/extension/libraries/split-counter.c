/*
 * For costs.test.ts.  Counts the splits of joins that the planner makes paths for.
 * It has the join hook only while joins are searched, since pg_bayes would leave
 * the search to the planner if it found another hook there.
 */
#include "postgres.h"

#include "fmgr.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"

PG_MODULE_MAGIC;
PG_FUNCTION_INFO_V1(counted_splits);

void		_PG_init(void);

static int	splits = 0;
static set_join_pathlist_hook_type own_join;
static set_rel_pathlist_hook_type previous_rel;
static create_upper_paths_hook_type previous_upper;

static void
count_split(PlannerInfo *root, RelOptInfo *rel, RelOptInfo *outer, RelOptInfo *inner, JoinType type, JoinPathExtraData *extra)
{
	splits++;
	own_join(root, rel, outer, inner, type, extra);
}

static void
start(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (previous_rel)
		previous_rel(root, rel, rti, rte);
	if (!set_join_pathlist_hook || set_join_pathlist_hook == count_split)
		return;
	own_join = set_join_pathlist_hook;
	set_join_pathlist_hook = count_split;
}

static void
stop(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output, void *extra)
{
	if (set_join_pathlist_hook == count_split)
		set_join_pathlist_hook = own_join;
	if (previous_upper)
		previous_upper(root, stage, input, output, extra);
}

/* Since the last call. */
Datum
counted_splits(PG_FUNCTION_ARGS)
{
	int			counted = splits;

	splits = 0;
	PG_RETURN_INT32(counted);
}

void
_PG_init(void)
{
	previous_rel = set_rel_pathlist_hook;
	set_rel_pathlist_hook = start;
	previous_upper = create_upper_paths_hook;
	create_upper_paths_hook = stop;
}
