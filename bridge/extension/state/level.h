/*-------------------------------------------------------------------------
 *
 * level.h
 *	  One query level: what the sidecar was asked about it, and what it answered.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_LEVEL_H
#define BAYES_STATE_LEVEL_H

#include "lib/stringinfo.h"
#include "nodes/pathnodes.h"
#include "utils/hsearch.h"

#define BAYES_MAX_SCANS 30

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
	List	   *known;			/* those on a column that the model has, judged or not */
	double		rows;			/* not rounded; set once answered */
	ScanSet		linked;			/* the scans that share a link with it */
	List	   *index_costs;	/* what stock made of its index probes */
} BayesScan;

/* An outer, semi or anti join that the sidecar was asked about. */
typedef struct BayesSpecialJoin
{
	SpecialJoinInfo *special;
	bool		is_reversed;	/* a full join, seen from its right side */
	RelOptInfo *outer;
	BayesScan  *inner;			/* NULL where the join reaches into a sub-query */
	double		inner_rows;		/* then, the rows that the factors are for */
	List	   *sources;		/* the RestrictInfos or EquivalenceClasses sent */
	double		matched;		/* the share of outer rows with a match, or -1 */
	double		fan_out;		/* matches for each outer row */
	double		joined_fan_out; /* the same after the outer scan's inner joins, or 0 */
} BayesSpecialJoin;

/* A condition on several scans, other than an equality. */
typedef struct BayesJoinFilter
{
	RestrictInfo *clause;
	double		share;			/* of the join of its scans, or -1 */
} BayesJoinFilter;

/* The values of a parameter that a generic plan can be made for. */
typedef enum BayesParameterCase
{
	PARAMETER_EXPECTED,
	PARAMETER_TYPICAL,
	PARAMETER_COMMONEST,
	PARAMETER_CASES
} BayesParameterCase;

/* An equality with a parameter whose value is not known. */
typedef struct BayesParameter
{
	BayesScan  *scan;
	RestrictInfo *clause;
	double		shares[PARAMETER_CASES];	/* of the table, or -1 */
	bool		is_subquery;	/* does one give the value?  Then an answer judges the clause */
} BayesParameter;

typedef enum BayesMatchUse
{
	MATCH_JOIN,					/* the sources are EquivalenceClasses */
	MATCH_OUTER_JOIN,			/* RestrictInfos */
	MATCH_SUBPLAN,				/* a SubPlan */
	MATCH_LATERAL				/* none */
} BayesMatchUse;

/* An equality that reaches into a sub-query. */
typedef struct BayesMatch
{
	BayesMatchUse use;
	RelOptInfo *outer;
	RelOptInfo *inner;
	List	   *sources;		/* one for each part of the key */
	bool		counts_inner;	/* is the inner side the distinct keys of a set operation? */
	BayesSpecialJoin join;		/* for an outer join */
	PlannerInfo *roots[2];		/* where each side's table is scanned */
	Node	   *keys[2];		/* and its key there */
	double		matched;		/* the share of outer rows with a match, or -1 */
	double		fan_out;
	double		inner_rows;
} BayesMatch;

/* A window that keeps only the first rows of each partition. */
typedef struct BayesWindow
{
	WindowClause *clause;		/* NULL if there is none */
	double		limit;
	bool		is_dense;		/* is it a limit on dense_rank()? */
	double		kept;			/* 0 if unknown */
	double		rows;			/* the rows that the model finds those in */
} BayesWindow;

/* The recursive term of a CTE. */
typedef struct BayesWalk
{
	RelOptInfo *work_table;		/* NULL if the level is none */
	BayesScan  *scan;
	EquivalenceClass *eclass;
	double		start_rows;
	double		rows;			/* of the whole walk, for each that it starts from; 0 if unknown */
	double		rounds;
} BayesWalk;

/* The answer accounts for this class's equalities among these scans. */
typedef struct BayesLink
{
	EquivalenceClass *eclass;
	ScanSet		scans;
} BayesLink;

typedef struct BayesSubjoin
{
	ScanSet		scans;
	float		upper_ratio;			/* how many times more rows its support leaves plausible */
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
	bool		has_foreign_search; /* does another extension search the join orders? */
	uint32		shape;			/* a hash of the request without its constants */
	uint32		model;			/* the version that answered */
	bool		wants_sample;	/* does the sidecar want this statement's two plans? */
	Relids		probing;		/* the outer side that index probes are being priced for */
	bool		rebuilding;		/* inside our own add_paths_to_joinrel? */
	RelOptInfo *first;			/* its paths were made before the answer */
	int			nscans;
	BayesScan	scans[BAYES_MAX_SCANS];
	ScanSet    *scan_by_relid;	/* one scan or none; set once answered */
	List	   *eclasses;		/* the EquivalenceClasses sent, in order */
	List	   *special_joins;	/* BayesSpecialJoin, in the order sent */
	List	   *single_matches; /* the SpecialJoinInfos of semi-joins that are sized like inner joins */
	List	   *join_filters;	/* BayesJoinFilter; these lists are all in the order sent */
	List	   *parameters;		/* BayesParameter */
	List	   *matches;		/* BayesMatch */
	List	   *subqueries;		/* the BayesLevels that those reach into */
	List	   *having;			/* the clauses sent */
	double		having_share;	/* of the groups, or -1 */
	BayesWindow window;
	BayesWalk	walk;
	bool		is_described;
	StringInfo	description;	/* its part of a request, for the levels above it */
	List	   *group_columns;	/* the distinct values that the planner is told of */
	List	   *merge_ranges;	/* found while waiting for the reply */
	bool		asks_groups;	/* were the grouping columns sent? */
	double		groups;			/* 0 if unknown */
	double		grouped_rows;	/* the rows that the model finds them in */
	double		tuple_fraction;	/* the share of the sort order before LIMIT is met, or -1 */
	int			nlinks;
	BayesLink  *links;
	int			nsubjoins;
	BayesSubjoin *subjoins;		/* ascending by scans */
	int			nprobes;
	BayesProbe *probes;			/* ascending by key */
	HTAB	   *join_rows;		/* Relids to rows, not rounded */
} BayesLevel;

extern BayesScan *bayes_find_scan(BayesLevel *level, Index relid);
extern BayesScan *bayes_scan_above(BayesLevel *level, Index relid);

#endif							/* BAYES_STATE_LEVEL_H */
