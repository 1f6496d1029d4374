/*-------------------------------------------------------------------------
 *
 * paths.c
 *	  The hooks that see each scan and join.
 *
 * Correcting a relation can mean making its paths again, which would undo what
 * another extension had done to them.  So these hooks are put at the head of
 * their chains for each call of the planner, whatever the order of loading, and
 * the other hooks run afterwards, once, on corrected paths.
 *
 * A library that is loaded in mid-planning gets ahead of us, and holds us in
 * its chain from then on.  Paths then only have their row counts corrected.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/paths.h"

#include "apply/joins/joinpaths.h"
#include "apply/scans/scanpaths.h"
#include "hooks/ask.h"
#include "hooks/paths.h"
#include "hooks/trace.h"
#include "state/statement.h"

static set_rel_pathlist_hook_type previous_rel_pathlist = NULL;
static set_join_pathlist_hook_type previous_join_pathlist = NULL;
static bool rel_hooked = false;
static bool join_hooked = false;

static void
bayes_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (bayes_statement)
	{
		BayesLevel *level = bayes_find_level(root);

		if (!level)
			level = bayes_open_level(bayes_statement, rel, root);
		if (level->answered)
			bayes_correct_scan(level, rel, set_rel_pathlist_hook == bayes_rel_pathlist);
		if (bayes_statement->traces && rel->reloptkind == RELOPT_BASEREL)
			bayes_trace(level, rel);
	}
	if (previous_rel_pathlist)
		previous_rel_pathlist(root, rel, rti, rte);
}

static void
bayes_join_pathlist(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
					RelOptInfo *innerrel, JoinType jointype, JoinPathExtraData *extra)
{
	BayesLevel *level = bayes_find_level(root);
	BayesSplit	split = {joinrel, outerrel, innerrel, jointype, extra};
	BayesKeptPaths *kept = NULL;

	/* Our own add_paths_to_joinrel comes through here too. */
	if (level && level->rebuilding)
		return;
	if (level && joinrel->reloptkind == RELOPT_JOINREL && (level->answered || bayes_statement->traces))
	{
		bool		is_new;

		kept = bayes_correct_join(level, &split, set_join_pathlist_hook == bayes_join_pathlist, &is_new);
		if (bayes_statement->traces && is_new)
			bayes_trace(level, joinrel);
	}
	if (previous_join_pathlist)
		previous_join_pathlist(root, joinrel, outerrel, innerrel, jointype, extra);
	if (kept)
		bayes_keep_paths(level, &split, kept, previous_join_pathlist != NULL);
}

void
bayes_hook_paths(void)
{
	if (!rel_hooked)
	{
		previous_rel_pathlist = set_rel_pathlist_hook;
		set_rel_pathlist_hook = bayes_rel_pathlist;
	}
	if (!join_hooked)
	{
		previous_join_pathlist = set_join_pathlist_hook;
		set_join_pathlist_hook = bayes_join_pathlist;
	}
	rel_hooked = join_hooked = true;
}

void
bayes_unhook_paths(void)
{
	if (set_rel_pathlist_hook == bayes_rel_pathlist)
	{
		set_rel_pathlist_hook = previous_rel_pathlist;
		rel_hooked = false;
	}
	if (set_join_pathlist_hook == bayes_join_pathlist)
	{
		set_join_pathlist_hook = previous_join_pathlist;
		join_hooked = false;
	}
}
