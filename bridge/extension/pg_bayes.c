/*-------------------------------------------------------------------------
 *
 * pg_bayes.c
 *	  Settings, planner hooks and SQL functions.
 *
 * Invariants:
 *	- A hook changes row counts and remakes paths with the planner's own
 *	  functions.  It never touches a clause, so results cannot change.
 *	- A hook runs no SQL, writes nothing and takes no lock of its own; there is
 *	  no shared memory.
 *	- Nothing is changed until a whole reply has been checked.
 *	- All state but the socket lives in the planner's memory and hangs off one
 *	  BayesStatement, which a nested planner call or an error puts back.
 *	- Every hook calls the one before it.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "fmgr.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "utils/guc.h"

#include "pg_bayes.h"

PG_MODULE_MAGIC;

void		_PG_init(void);

PG_FUNCTION_INFO_V1(bayes_sidecar_model);

/* A health check can afford to wait longer than the planner. */
#define HEALTH_CHECK_WAIT_MS 1000

static const struct config_enum_entry mode_options[] = {
	{"off", BAYES_OFF, false},
	{"shadow", BAYES_SHADOW, false},
	{"on", BAYES_ON, false},
	{"false", BAYES_OFF, true},
	{"true", BAYES_ON, true},
	{NULL, 0, false}
};

char	   *bayes_socket = NULL;
static int	bayes_mode = BAYES_ON;
static int	bayes_timeout = 25;
static bool trace_enabled = false;

static BayesStatement *current = NULL;

static planner_hook_type previous_planner = NULL;
static set_rel_pathlist_hook_type previous_rel_pathlist = NULL;
static set_join_pathlist_hook_type previous_join_pathlist = NULL;
static create_upper_paths_hook_type previous_upper_paths = NULL;

static PlannedStmt *
bayes_planner(Query *parse, const char *query_string, int options, ParamListInfo params)
{
	BayesStatement *outer = current;
	BayesStatement statement = {
		.query_id = parse->queryId,
		.mode = IsParallelWorker() ? BAYES_OFF : bayes_mode,
		.wait_left_ms = bayes_timeout,
	};
	PlannedStmt *result;

	current = (statement.mode != BAYES_OFF || trace_enabled) ? &statement : NULL;
	PG_TRY();
	{
		result = (previous_planner ? previous_planner : standard_planner)
			(parse, query_string, options, params);
	}
	PG_FINALLY();
	{
		current = outer;
	}
	PG_END_TRY();
	return result;
}

static void
bayes_rel_pathlist(PlannerInfo *root, RelOptInfo *rel, Index rti, RangeTblEntry *rte)
{
	if (current)
	{
		BayesLevel *level = bayes_find_level(current, root);

		if (!level)
			level = bayes_open_level(current, rel, root);
		if (level->answered)
			bayes_correct_scan(level, rel);
		if (trace_enabled && rel->reloptkind == RELOPT_BASEREL)
			bayes_trace(level, rel);
	}

	/* Last, so that the paths it adds are kept and see our row counts. */
	if (previous_rel_pathlist)
		previous_rel_pathlist(root, rel, rti, rte);
}

static void
bayes_join_pathlist(PlannerInfo *root, RelOptInfo *joinrel, RelOptInfo *outerrel,
					RelOptInfo *innerrel, JoinType jointype, JoinPathExtraData *extra)
{
	BayesLevel *level = current ? bayes_find_level(current, root) : NULL;

	if (level && joinrel->reloptkind == RELOPT_JOINREL)
	{
		/* Remaking the paths has already come through here again. */
		if (level->answered &&
			bayes_correct_join(level, joinrel, outerrel, innerrel, jointype, extra))
			return;
		if (trace_enabled)
			bayes_trace(level, joinrel);
	}

	if (previous_join_pathlist)
		previous_join_pathlist(root, joinrel, outerrel, innerrel, jointype, extra);
}

static void
bayes_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output, void *extra)
{
	BayesLevel *level = current ? bayes_find_level(current, root) : NULL;

	if (level && level->answered)
		bayes_correct_grouping(level, stage, input, output);
	if (previous_upper_paths)
		previous_upper_paths(root, stage, input, output, extra);
}

/* The model version that the sidecar answers with: 0 for none, NULL for no sidecar. */
Datum
bayes_sidecar_model(PG_FUNCTION_ARGS)
{
	StringInfoData request;
	StringInfoData reply;
	double		wait_left_ms = HEALTH_CHECK_WAIT_MS;
	uint32		version;

	initStringInfo(&request);
	initStringInfo(&reply);
	if (!bayes_exchange(BAYES_ASK_MODEL_VERSION, &request, &reply, &wait_left_ms) ||
		!bayes_read_model_version(&reply, &version))
		PG_RETURN_NULL();
	PG_RETURN_INT32((int32) version);
}

void
_PG_init(void)
{
	DefineCustomEnumVariable("pg_bayes.mode",
							 "Whether plans use the sidecar's row estimates.",
							 "\"shadow\" asks the sidecar but plans as stock PostgreSQL does.",
							 &bayes_mode, BAYES_ON, mode_options,
							 PGC_USERSET, GUC_EXPLAIN, NULL, NULL, NULL);
	DefineCustomStringVariable("pg_bayes.socket",
							   "Path of the sidecar's Unix socket.",
							   NULL,
							   &bayes_socket, "/run/pg_bayes/sidecar.sock",
							   PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("pg_bayes.timeout",
							"Longest total wait for the sidecar while planning one statement.",
							NULL,
							&bayes_timeout, 25, 1, INT_MAX,
							PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
	DefineCustomBoolVariable("pg_bayes.trace",
							 "Sends a notice with the row count of each scan and join that the planner considers.",
							 NULL,
							 &trace_enabled, false,
							 PGC_USERSET, 0, NULL, NULL, NULL);
	MarkGUCPrefixReserved("pg_bayes");

	previous_planner = planner_hook;
	planner_hook = bayes_planner;
	previous_rel_pathlist = set_rel_pathlist_hook;
	set_rel_pathlist_hook = bayes_rel_pathlist;
	previous_join_pathlist = set_join_pathlist_hook;
	set_join_pathlist_hook = bayes_join_pathlist;
	previous_upper_paths = create_upper_paths_hook;
	create_upper_paths_hook = bayes_upper_paths;
}
