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
#include "utils/hsearch.h"

#if PG_VERSION_NUM < 150000 || PG_VERSION_NUM >= 160000
#error "pg_bayes builds against PostgreSQL 15. Set PG_CONFIG to that version's pg_config."
#endif

#define BAYES_PROTOCOL_VERSION	1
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
	BAYES_ASK_MODEL_VERSION = 2
} BayesRequestKind;

/* Bit i stands for the level's scan i. */
typedef uint32 ScanSet;

/* A table scan that the sidecar was asked about. */
typedef struct BayesScan
{
	RelOptInfo *rel;
	Oid			table;
	double		tuples;			/* the size that the model's shares are of */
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
	double		log_selectivity;
} BayesSubjoin;

/* One query level, which is one PlannerInfo. */
typedef struct BayesLevel
{
	PlannerInfo *root;
	int			number;			/* order of first sight in the statement */
	bool		answered;		/* is there an answer to plan with? */
	bool		rebuilding;		/* inside our own add_paths_to_joinrel? */
	RelOptInfo *first;			/* its paths were made before the answer */
	int			nscans;
	BayesScan	scans[BAYES_MAX_SCANS];
	List	   *eclasses;		/* the EquivalenceClasses sent, in order */
	List	   *partner_joins;	/* BayesPartners, in the order sent */
	double		groups;			/* 0 if unknown */
	double		grouped_rows;	/* the rows that the model finds them in */
	int			nlinks;
	BayesLink  *links;
	int			nsubjoins;
	BayesSubjoin *subjoins;		/* ascending by scans */
	HTAB	   *join_rows;		/* Relids to rows, not rounded */
} BayesLevel;

/* One call of the planner. */
typedef struct BayesStatement
{
	uint64		query_id;
	BayesMode	mode;
	double		wait_left_ms;
	List	   *levels;
} BayesStatement;

/* pg_bayes.c */
extern char *bayes_socket;

/* connection.c */
extern bool bayes_exchange(BayesRequestKind kind, StringInfo request,
						   StringInfo reply, double *wait_left_ms);

/* constants.c */
extern bool bayes_write_string(StringInfo out, const char *text, int length);
extern bool bayes_write_constant(StringInfo out, Datum value, Oid type, Oid column_type);

/* expressions.c */
extern bool bayes_describe_expression(Node *node, Oid table, BayesOperand *operand);

/* grouping.c */
extern bool bayes_write_grouping(StringInfo out, BayesLevel *level);
extern void bayes_correct_grouping(BayesLevel *level, UpperRelationKind stage, RelOptInfo *input, RelOptInfo *output);

/* joinpaths.c */
extern bool bayes_correct_join(BayesLevel *level, RelOptInfo *joinrel,
							   RelOptInfo *outerrel, RelOptInfo *innerrel,
							   JoinType jointype, JoinPathExtraData *extra);

/* level.c */
extern BayesLevel *bayes_find_level(BayesStatement *statement, PlannerInfo *root);
extern BayesLevel *bayes_open_level(BayesStatement *statement, RelOptInfo *first, PlannerInfo *root);
extern BayesScan *bayes_find_scan(BayesLevel *level, Index relid);

/* operands.c */
extern Var *bayes_column_of(Node *node);
extern Node *bayes_uncast(Node *node);
extern bool bayes_operand_of(BayesLevel *level, Node *node, BayesOperand *operand);
extern bool bayes_write_operand(StringInfo out, BayesLevel *level, const BayesOperand *operand);

/* partitions.c */
extern double bayes_partitioned_tuples(PlannerInfo *root, RelOptInfo *rel);
extern void bayes_share_rows(RelOptInfo *rel, double rows);

/* partners.c */
extern void bayes_write_partner_joins(StringInfo out, BayesLevel *level);
extern bool bayes_rows_per_outer_row(BayesLevel *level, RelOptInfo *joinrel, RelOptInfo *outer, RelOptInfo *inner,
									 JoinPathExtraData *extra, double *rows);

/* predicates.c */
extern bool bayes_write_filter(StringInfo out, BayesLevel *level, RestrictInfo *filter);

/* reply.c */
extern bool bayes_read_reply(BayesLevel *level, StringInfo reply);
extern bool bayes_read_model_version(StringInfo reply, uint32 *version);

/* request.c */
extern int	bayes_reserve_count(StringInfo out);
extern bool bayes_write_request(StringInfo out, BayesStatement *statement, BayesLevel *level);

/* scanpaths.c */
extern void bayes_set_scan_rows(BayesLevel *level);
extern void bayes_correct_scan(BayesLevel *level, RelOptInfo *rel);

/* selectivity.c */
extern bool bayes_log_selectivity(BayesLevel *level, ScanSet scans, double *result);
extern bool bayes_join_selectivity(BayesLevel *level, Relids left, Relids right,
								   List **clauses, double *selectivity);

/* trace.c */
extern void bayes_trace(BayesLevel *level, RelOptInfo *rel);

#endif							/* PG_BAYES_H */
