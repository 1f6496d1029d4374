/*-------------------------------------------------------------------------
 *
 * splits.c
 *	  Takes back the paths that the planner made for one split of a join, and has
 * them made again with the model's factors.
 *
 * The hook runs only after a split's paths have competed with the earlier ones,
 * and the planner frees the losers.  So each join keeps copies to go back to.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "apply/splits/clauses.h"
#include "apply/splits/probes.h"
#include "apply/splits/splits.h"

/* Factors that are off by less than this are left alone, which saves most of the work. */
#define TOLERANCE 1.25

/* 0 for a path of another extension, whose size is unknown. */
static size_t
path_size(Path *path)
{
	return IsA(path, NestPath) ? sizeof(NestPath) : IsA(path, MergePath) ? sizeof(MergePath) :
		IsA(path, HashPath) ? sizeof(HashPath) : 0;
}

static bool
has_path_from(const BayesSplit *split, List *paths)
{
	ListCell   *cell;

	foreach(cell, paths)
	{
		JoinPath   *path = lfirst(cell);

		if (path_size(&path->path) == 0 ||
			(path->outerjoinpath->parent == split->outer && path->innerjoinpath->parent == split->inner))
			return true;
	}
	return false;
}

static bool
has_won(const BayesSplit *split)
{
	return has_path_from(split, split->joinrel->pathlist) || has_path_from(split, split->joinrel->partial_pathlist);
}

/* Even at no cost of its own, a join pays for its outer side. */
static bool
may_win(const BayesSplit *split)
{
	Path	   *outer = split->outer->cheapest_total_path;

	return split->joinrel->pathlist == NIL || split->joinrel->consider_startup ||
		(outer && outer->total_cost < ((Path *) linitial(split->joinrel->pathlist))->total_cost);
}

static List *
copy_paths(List *paths, bool *unknown)
{
	List	   *copies = NIL;
	ListCell   *cell;

	foreach(cell, paths)
	{
		size_t		size = path_size(lfirst(cell));

		*unknown |= size == 0;
		copies = lappend(copies, memcpy(palloc(size), lfirst(cell), size));
	}
	return copies;
}

static void
forget_paths(void *kept)
{
	*(BayesKeptPaths *) kept = (BayesKeptPaths) {0};
}

/* Called after every split.  "changed" says that another extension may have changed the paths. */
void
bayes_keep_paths(BayesLevel *level, const BayesSplit *split, BayesKeptPaths *kept, bool changed)
{
	RelOptInfo *joinrel = split->joinrel;
	MemoryContext context = GetMemoryChunkContext(joinrel);

	if (!kept->joinrel && context != GetMemoryChunkContext(level))
	{
		MemoryContextCallback *callback = MemoryContextAlloc(context, sizeof(MemoryContextCallback));

		*callback = (MemoryContextCallback) {.func = forget_paths, .arg = kept};
		MemoryContextRegisterResetCallback(context, callback);
	}
	if (!kept->unknown && (changed || kept->stale || has_won(split)))
	{
		list_free_deep(kept->paths);
		list_free_deep(kept->partial_paths);
		kept->paths = copy_paths(joinrel->pathlist, &kept->unknown);
		kept->partial_paths = copy_paths(joinrel->partial_pathlist, &kept->unknown);
	}
	kept->joinrel = joinrel;
	kept->stale = false;
}

/* Can the split's paths be taken back, and could that matter? */
bool
bayes_may_reprice(BayesLevel *level, const BayesSplit *split, const BayesKeptPaths *kept)
{
	/* With constant conditions about, older planners skip the hook for some splits, whose paths would be lost. */
	if (PG_VERSION_NUM < 170000 && level->root->hasPseudoConstantQuals)
		return false;
	return !kept->unknown && !split->joinrel->fdwroutine && (may_win(split) || has_won(split));
}

void
bayes_reprice_split(BayesLevel *level, const BayesSplit *split, const BayesJoinFactors *factors, BayesKeptPaths *kept)
{
	RelOptInfo *joinrel = split->joinrel;
	double		least = 1;
	double		most = bayes_clause_error(level, split, factors, &least);
	double		probes = bayes_probe_error(level, split, factors, &least);

	/* Paths that lost while priced too low would lose again. */
	if (least > 1 / TOLERANCE && (Max(most, probes) < TOLERANCE || !has_won(split)))
		return;

	joinrel->pathlist = kept->paths;
	joinrel->partial_pathlist = kept->partial_paths;
	kept->paths = kept->partial_paths = NIL;
	kept->stale = true;
	bayes_add_paths_with(level, split, factors);
}
