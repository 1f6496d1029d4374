/*-------------------------------------------------------------------------
 *
 * level.h
 *	  One query level: what the sidecar was asked about it, and what it answered.
 *
 *-------------------------------------------------------------------------
 */
#ifndef BAYES_STATE_LEVEL_H
#define BAYES_STATE_LEVEL_H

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

/* A left, semi or anti join that the sidecar was asked about. */
typedef struct BayesSpecialJoin
{
	SpecialJoinInfo *special;
	BayesScan  *outer;
	BayesScan  *inner;
	List	   *sources;		/* the RestrictInfos or EquivalenceClasses sent */
	double		matched;		/* the share of outer rows with a match, or -1 */
	double		fan_out;		/* matches for each outer row */
} BayesSpecialJoin;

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
	List	   *merge_ranges;	/* found while waiting for the reply */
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

#endif							/* BAYES_STATE_LEVEL_H */
