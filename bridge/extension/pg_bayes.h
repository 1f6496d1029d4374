/*-------------------------------------------------------------------------
 *
 * pg_bayes.h
 *	  State shared by the planner hooks.  docs/formats.md has the wire format.
 *
 *-------------------------------------------------------------------------
 */
#ifndef PG_BAYES_H
#define PG_BAYES_H

#include "lib/stringinfo.h"
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
#include "utils/hsearch.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 190000
#error "pg_bayes builds against PostgreSQL 15 to 18. Set PG_CONFIG to such a version's pg_config."
#endif

#if PG_VERSION_NUM >= 160000
#define implied_equalities(root, both, outer, inner) generate_join_implied_equalities(root, both, outer, inner, NULL)
#else
#define implied_equalities(root, both, outer, inner) generate_join_implied_equalities(root, both, outer, inner)
#endif

#define BAYES_PROTOCOL_VERSION	2
#define BAYES_MAX_FRAME			(4 * 1024 * 1024)
#define BAYES_MAX_SCANS			30
#define BAYES_MAX_FILTERS		255
#define BAYES_MAX_CLASSES		255
#define BAYES_MAX_LIST			10000

typedef enum BayesMode
{
	BAYES_OFF,
	BAYES_SHADOW,
	BAYES_ON
} BayesMode;

typedef enum BayesRequestKind
{
	BAYES_ASK_ESTIMATES = 1,
	BAYES_ASK_MODEL_VERSION = 2,
	BAYES_TELL_SAMPLE = 3
} BayesRequestKind;

/* What became of a statement or a query level.  A statement takes the last that any of its levels has. */
typedef enum BayesOutcome
{
	BAYES_UNASKED,
	BAYES_NO_MODEL,
	BAYES_NOTHING_TO_ADD,
	BAYES_EXCLUDED,
	BAYES_SHADOWED,
	BAYES_ANSWERED,
	BAYES_NO_SIDECAR,
	BAYES_BACKING_OFF,
	BAYES_BAD_REPLY,
	BAYES_TIMED_OUT
} BayesOutcome;

#define BAYES_OUTCOMES (BAYES_TIMED_OUT + 1)

/* Bit i stands for the level's scan i. */
typedef uint32 ScanSet;

/* A table scan that the sidecar was asked about. */
typedef struct BayesScan
{
	RelOptInfo *rel;
	Oid			table;
	double		tuples;			/* the size that the model's shares are of */
	Oid			filenode;		/* tells the table from what it was before a TRUNCATE */
	bool		is_lookup;		/* does a unique key equal constants? */
	bool		readable;		/* may the role read every column? */
	List	   *filters;		/* the RestrictInfos sent, in order */
	List	   *judged;			/* those that the answer accounts for */
	double		rows;			/* not rounded; set once answered */
} BayesScan;

/* A column of a scan, or an expression on it. */
typedef struct BayesOperand
{
	BayesScan  *scan;
	Var		   *column;
	Oid			type;
	Oid			collation;
	const char *expression;		/* empty for the column itself */
	const char *zone;			/* empty unless the expression depends on it */
} BayesOperand;

/* A left, semi or anti join that the sidecar was asked about. */
typedef struct BayesPartners
{
	SpecialJoinInfo *special;
	BayesScan  *outer;
	BayesScan  *inner;
	List	   *sources;		/* the RestrictInfos or EquivalenceClasses sent */
	double		matched;		/* the share of outer rows with a partner, or -1 */
	double		fan_out;		/* partners for each outer row */
} BayesPartners;

/* The answer accounts for this class's equalities among these scans. */
typedef struct BayesLink
{
	EquivalenceClass *eclass;
	ScanSet		scans;
} BayesLink;

typedef struct BayesSubjoin
{
	ScanSet		scans;
	float		lean;			/* how many times more rows its support leaves plausible */
	double		log_selectivity;
} BayesSubjoin;

/* The share of a table that one row of the outer scans finds by key, before the table's own filters. */
typedef struct BayesProbe
{
	uint64		key;			/* outer scans << 8 | probed scan */
	double		share;
} BayesProbe;

/* One query level, which is one PlannerInfo. */
typedef struct BayesLevel
{
	PlannerInfo *root;
	int			number;			/* order of first sight in the statement */
	bool		answered;		/* is there an answer to plan with? */
	bool		corrects_costs; /* or only row counts? */
	uint32		shape;			/* a hash of the request without its constants */
	uint32		model;			/* the version that answered */
	bool		wants_sample;	/* does the sidecar want this statement's two plans? */
	Relids		probing;		/* the outer side that index probes are being priced for */
	bool		rebuilding;		/* inside our own add_paths_to_joinrel? */
	RelOptInfo *first;			/* its paths were made before the answer */
	int			nscans;
	BayesScan	scans[BAYES_MAX_SCANS];
	List	   *eclasses;		/* the EquivalenceClasses sent, in order */
	List	   *partner_joins;	/* BayesPartners, in the order sent */
	double		groups;			/* 0 if unknown */
	double		grouped_rows;	/* the rows that the model finds them in */
	double		walk;			/* the share of the sort order before LIMIT is met, or -1 */
	int			nlinks;
	BayesLink  *links;
	int			nsubjoins;
	BayesSubjoin *subjoins;		/* ascending by scans */
	int			nprobes;
	BayesProbe *probes;			/* ascending by key */
	HTAB	   *join_rows;		/* Relids to rows, not rounded */
} BayesLevel;

/* One call of the planner. */
typedef struct BayesStatement
{
	uint64		query_id;
	BayesMode	mode;
	double		wait_left_ms;
	List	   *levels;
	BayesOutcome outcome;
	uint32		model;
	bool		wants_sample;
	bool		is_trial;		/* planned with the model only for a sample */
} BayesStatement;

/* One way to make a join from two inputs. */
typedef struct BayesSplit
{
	RelOptInfo *joinrel;
	RelOptInfo *outer;
	RelOptInfo *inner;
	JoinType	jointype;
	JoinPathExtraData *extra;
} BayesSplit;

/* What a split's paths should be priced with. */
typedef struct BayesFigures
{
	List	   *clauses;		/* the equalities that the model judged */
	double		pairs;			/* the share of all pairs of rows that they keep */
	double		matched;		/* the share of outer rows with a partner */
} BayesFigures;

/* Copies of a join's paths, from before the planner added its latest split. */
typedef struct BayesKeptPaths
{
	RelOptInfo *joinrel;		/* NULL once the genetic optimizer has freed it */
	bool		unknown;		/* it had a path that cannot be copied */
	List	   *paths;
	List	   *partial_paths;
} BayesKeptPaths;

/* pg_bayes.c */
extern BayesLevel *bayes_current_level(PlannerInfo *root);

/* activity.c */
extern const char *const bayes_outcome_names[];
extern BayesOutcome bayes_last_outcome;
extern uint32 bayes_last_model;
extern Size bayes_activity_size(void);
extern void bayes_attach_activity(void);
extern void bayes_count(const BayesStatement *statement);

/* breaker.c */
extern Size bayes_breaker_size(void);
extern void bayes_attach_breaker(void);
extern bool bayes_breaker_allows(void);
extern void bayes_breaker_hears(bool timed_out, double waited_ms);
extern bool bayes_is_first_mismatch(void);

/* connection.c */
extern BayesOutcome bayes_exchange(BayesRequestKind kind, StringInfo request,
								   StringInfo reply, double *wait_left_ms);
extern uint32 bayes_connection_number(bool check);

/* constants.c */
extern bool bayes_write_string(StringInfo out, const char *text, int length);
extern bool bayes_write_constant(StringInfo out, Datum value, Oid type, Oid column_type);

/* explain.c */
extern void bayes_hook_explain(void);

/* expressions.c */
extern bool bayes_describe_expression(Node *node, Oid table, BayesOperand *operand);

/* grouping.c */
extern bool bayes_write_grouping(StringInfo out, BayesLevel *level);
extern void bayes_correct_grouping(BayesLevel *level, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output);

/* indexcosts.c */
extern void bayes_hook_indexes(BayesScan *scan);
extern List *bayes_reprice_probes(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures);
extern double bayes_probe_error(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures, double *least);

/* joinclauses.c */
extern void bayes_set_pair_selectivities(BayesLevel *level);
extern double bayes_clause_error(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures, double *least);
extern double bayes_miss_share(const BayesSplit *split, const BayesFigures *figures, double keys);
extern void bayes_add_paths_with(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures);

/* joinpaths.c */
extern bool bayes_correct_join(BayesLevel *level, const BayesSplit *split, bool *is_new);
extern double bayes_exact_rows(BayesLevel *level, RelOptInfo *rel);

/* level.c */
extern BayesLevel *bayes_find_level(BayesStatement *statement, PlannerInfo *root);
extern BayesLevel *bayes_open_level(BayesStatement *statement, RelOptInfo *first, PlannerInfo *root);
extern BayesScan *bayes_find_scan(BayesLevel *level, Index relid);

/* lookups.c */
extern bool bayes_is_all_lookups(BayesLevel *level);

/* operands.c */
extern Var *bayes_column_of(Node *node);
extern Node *bayes_uncast(Node *node);
extern bool bayes_operand_of(BayesLevel *level, Node *node, BayesOperand *operand);
extern bool bayes_write_operand(StringInfo out, BayesLevel *level, const BayesOperand *operand);

/* ordering.c */
extern void bayes_write_ordering(StringInfo out, BayesLevel *level);
extern void bayes_correct_walk(BayesLevel *level, RelOptInfo *rel);

/* partitions.c */
extern double bayes_table_size(Oid table, Oid *filenode);
extern double bayes_partitioned_tuples(PlannerInfo *root, RelOptInfo *rel, Oid *filenode);
extern void bayes_share_rows(RelOptInfo *rel, double rows);

/* partners.c */
extern void bayes_write_partner_joins(StringInfo out, BayesLevel *level);
extern bool bayes_rows_per_outer_row(BayesLevel *level, const BayesSplit *split, double *rows, BayesFigures *figures);

/* predicates.c */
extern bool bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter);

/* reply.c */
extern BayesOutcome bayes_read_reply(BayesLevel *level, StringInfo reply);
extern bool bayes_read_model_version(StringInfo reply, uint32 *version);

/* request.c */
extern int	bayes_reserve_count(StringInfo out);
extern bool bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level);

/* sample.c */
extern void bayes_send_sample(BayesStatement *statement, PlannedStmt *stock, PlannedStmt *bayes);

/* scanpaths.c */
extern void bayes_set_scan_rows(BayesLevel *level);
extern double bayes_rows_per_probe(BayesLevel *level, BayesScan *scan, ParamPathInfo *probe);
extern void bayes_correct_scan(BayesLevel *level, RelOptInfo *rel);

/* selectivity.c */
extern bool bayes_log_selectivity(BayesLevel *level, ScanSet scans, double *result);
extern bool bayes_join_selectivity(BayesLevel *level, Relids left, Relids right,
								   List **clauses, double *selectivity);
extern ScanSet bayes_scans_in(BayesLevel *level, Relids relids);
extern List *bayes_linked_clauses(BayesLevel *level, List *clauses, ScanSet left, ScanSet right);
extern bool bayes_fetched_share(BayesLevel *level, BayesScan *scan, Relids outer, List *clauses, double *share);
extern double bayes_lean(BayesLevel *level, RelOptInfo *rel);

/* settings.c */
extern int	bayes_mode;
extern char *bayes_socket;
extern int	bayes_timeout;
extern bool bayes_costs;
extern bool bayes_ignore_row_security;
extern bool bayes_tracing;
extern void bayes_define_settings(void);

/* splits.c */
extern bool bayes_reprice_split(BayesLevel *level, const BayesSplit *split, const BayesFigures *figures,
								BayesKeptPaths *kept);
extern void bayes_keep_paths(BayesLevel *level, const BayesSplit *split, BayesKeptPaths *kept, bool changed);

/* trace.c */
extern void bayes_trace(BayesLevel *level, RelOptInfo *rel);

#endif							/* PG_BAYES_H */
