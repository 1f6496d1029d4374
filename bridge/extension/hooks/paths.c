/*-------------------------------------------------------------------------
 *
 * paths.c
 *	  The hooks that see each scan and join, and the one that searches join orders.
 *
 * Correcting a relation can mean making its paths again, which would undo what
 * another extension had done to them.  So these hooks are put at the head of
 * their chains for each call of the planner, whatever the order of loading, and
 * the other hooks run afterwards, once, on corrected paths.
 *
 * A library that is loaded in mid-planning gets ahead of us, and holds us in
 * its chain from then on.  Paths then only have their row counts corrected.
 *
 * The search has no chain.  If another extension has one, that is the one that runs.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/geqo.h"
#include "optimizer/paths.h"

#include "apply/joins/joinpaths.h"
#include "apply/scans/scanpaths.h"
#include "apply/search/search.h"
#include "hooks/ask.h"
#include "hooks/paths.h"
#include "hooks/trace.h"
#include "state/statement.h"

static set_rel_pathlist_hook_type previous_rel_pathlist = NULL;
static set_join_pathlist_hook_type previous_join_pathlist = NULL;
static bool rel_hooked = false;
static bool join_hooked = false;

/* Another extension may add join paths that cost less than our bounds allow for. */
static RelOptInfo *
bayes_join_search(PlannerInfo *root, int count, List *relations)
{
	BayesLevel *level = bayes_find_level(root);

	if (level && level->answered && level->corrects_costs && bayes_search &&
		!previous_join_pathlist && bayes_can_search(root, relations))
		return bayes_search_joins(root, relations);
	return (bayes_is_for_geqo(relations) ? geqo : standard_join_search) (root, count, relations);
}

static void
bayes_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (bayes_statement)
	{
		BayesLevel *level = bayes_find_level(root);

		if (!level)
		{
			level = bayes_open_level(bayes_statement, rel, root);
			level->has_foreign_search = join_search_hook && join_search_hook != bayes_join_search;
		}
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
	if (!join_search_hook)
		join_search_hook = bayes_join_search;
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
	if (join_search_hook == bayes_join_search)
		join_search_hook = NULL;
}
