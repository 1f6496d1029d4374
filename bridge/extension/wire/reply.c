/*-------------------------------------------------------------------------
 *
 * reply.c
 *	  Reads the sidecar's reply, trusting none of it.
 *
 * pqformat's readers raise an error on a short message, which would fail the
 * user's statement.  These return false.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "wire/protocol.h"
#include "wire/reply.h"

#define SUBJOIN_BYTES	16
#define PROBE_BYTES		13
#define MAX_ROWS		1e100
#define MAX_UPPER_RATIO		100

/* What a reply says of a filter. */
#define IS_JUDGED		1
#define IS_KNOWN		2

static bool
read_unsigned(StringInfo reply, int bytes, uint64 *value)
{
	if (reply->len - reply->cursor < bytes)
		return false;
	*value = 0;
	while (bytes-- > 0)
		*value = (*value << 8) | (uint8) reply->data[reply->cursor++];
	return true;
}

static bool
read_number(StringInfo reply, double low, double high, double *value)
{
	uint64		bits;

	if (!read_unsigned(reply, 8, &bits))
		return false;
	memcpy(value, &bits, sizeof(double));
	return *value >= low && *value <= high;
}

static bool
read_scan_set(StringInfo reply, BayesLevel *level, ScanSet *scans)
{
	uint64		value;

	if (!read_unsigned(reply, 4, &value) || value == 0 || (value >> level->nscans) != 0)
		return false;
	*scans = (ScanSet) value;
	return true;
}

static bool
read_judged(StringInfo reply, BayesScan *scan)
{
	ListCell   *cell;

	foreach(cell, scan->filters)
	{
		uint64		flags;

		if (!read_unsigned(reply, 1, &flags) || flags > (IS_JUDGED | IS_KNOWN))
			return false;
		if (flags & IS_JUDGED)
			scan->judged = lappend(scan->judged, lfirst(cell));
		if (flags & IS_KNOWN)
			scan->known = lappend(scan->known, lfirst(cell));
	}
	return true;
}

static bool
read_links(StringInfo reply, BayesLevel *level)
{
	uint64		count;

	if (!read_unsigned(reply, 2, &count))
		return false;
	level->nlinks = (int) count;
	level->links = palloc(count * sizeof(BayesLink));
	for (int i = 0; i < level->nlinks; i++)
	{
		uint64		eclass;

		if (!read_unsigned(reply, 1, &eclass) || eclass >= list_length(level->eclasses) ||
			!read_scan_set(reply, level, &level->links[i].scans))
			return false;
		level->links[i].eclass = list_nth(level->eclasses, (int) eclass);
	}
	return true;
}

static bool
read_subjoins(StringInfo reply, BayesLevel *level)
{
	uint64		count;

	if (!read_unsigned(reply, 4, &count) || (count == 0) != (level->nscans == 0) ||
		count * SUBJOIN_BYTES > reply->len - reply->cursor)
		return false;
	level->nsubjoins = (int) count;
	level->subjoins = palloc(count * sizeof(BayesSubjoin));
	for (int i = 0; i < level->nsubjoins; i++)
	{
		BayesSubjoin *subjoin = &level->subjoins[i];
		uint64		bits;
		uint32		upper_ratio;

		if (!read_scan_set(reply, level, &subjoin->scans) || (i > 0 && subjoin->scans <= subjoin[-1].scans) ||
			!read_number(reply, -MAX_ROWS, 0, &subjoin->log_selectivity) || !read_unsigned(reply, 4, &bits))
			return false;
		upper_ratio = (uint32) bits;
		memcpy(&subjoin->upper_ratio, &upper_ratio, sizeof(float));
		if (!(subjoin->upper_ratio >= 1 && subjoin->upper_ratio <= MAX_UPPER_RATIO))
			return false;
	}
	return true;
}

static bool
read_probes(StringInfo reply, BayesLevel *level)
{
	uint64		count;

	if (!read_unsigned(reply, 4, &count) || count * PROBE_BYTES != reply->len - reply->cursor)
		return false;
	level->nprobes = (int) count;
	level->probes = palloc(count * sizeof(BayesProbe));
	for (int i = 0; i < level->nprobes; i++)
	{
		BayesProbe *probe = &level->probes[i];

		if (!read_unsigned(reply, 5, &probe->key) || (i > 0 && probe->key <= probe[-1].key) ||
			!read_number(reply, 0, 1, &probe->share))
			return false;
	}
	return true;
}

bool
bayes_read_model_version(StringInfo reply, uint32 *version)
{
	uint64		value;

	if (!read_unsigned(reply, 4, &value) || value > PG_INT32_MAX)
		return false;
	*version = (uint32) value;
	return true;
}

/* Each of these lists has an entry for everything that was asked, or none at all. */
static bool
read_count(StringInfo reply, List *asked, bool *is_answered)
{
	uint64		count;

	if (!read_unsigned(reply, 1, &count))
		return false;
	*is_answered = count > 0;
	return count == 0 || count == list_length(asked);
}

static bool
read_clause_shares(StringInfo reply, BayesLevel *level)
{
	bool		is_answered;
	ListCell   *cell;

	if (!read_count(reply, level->join_filters, &is_answered))
		return false;
	foreach(cell, is_answered ? level->join_filters : NIL)
		if (!read_number(reply, -1, 1, &((BayesJoinFilter *) lfirst(cell))->share))
			return false;
	if (!read_count(reply, level->special_joins, &is_answered))
		return false;
	foreach(cell, is_answered ? level->special_joins : NIL)
		if (!read_number(reply, 0, MAX_ROWS, &((BayesSpecialJoin *) lfirst(cell))->joined_fan_out))
			return false;
	if (!read_count(reply, level->parameters, &is_answered))
		return false;
	foreach(cell, is_answered ? level->parameters : NIL)
		for (int i = 0; i < PARAMETER_CASES; i++)
			if (!read_number(reply, -1, 1, &((BayesParameter *) lfirst(cell))->shares[i]))
				return false;
	return true;
}

static bool
read_subquery_answers(StringInfo reply, BayesLevel *level)
{
	bool		is_answered;
	ListCell   *cell;

	if (!read_count(reply, level->matches, &is_answered))
		return false;
	foreach(cell, is_answered ? level->matches : NIL)
	{
		BayesMatch *match = lfirst(cell);

		if (!read_number(reply, -1, 1, &match->matched) || !read_number(reply, 0, MAX_ROWS, &match->fan_out) ||
			!read_number(reply, 0, MAX_ROWS, &match->inner_rows))
			return false;
	}
	return read_number(reply, -1, 1, &level->having_share) &&
		read_number(reply, 0, MAX_ROWS, &level->window.kept) && read_number(reply, 0, MAX_ROWS, &level->window.rows) &&
		read_number(reply, 0, level->walk.work_table ? MAX_ROWS : 0, &level->walk.rows) &&
		read_number(reply, 1, MAX_ROWS, &level->walk.rounds);
}

static bool
read_estimates(StringInfo reply, BayesLevel *level)
{
	ListCell   *cell;

	for (int i = 0; i < level->nscans; i++)
		if (!read_judged(reply, &level->scans[i]))
			return false;
	foreach(cell, level->special_joins)
	{
		BayesSpecialJoin *join = lfirst(cell);

		if (!read_number(reply, -1, 1, &join->matched) || !read_number(reply, 0, MAX_ROWS, &join->fan_out))
			return false;
	}
	return read_number(reply, 0, MAX_ROWS, &level->groups) && read_number(reply, 0, MAX_ROWS, &level->grouped_rows) &&
		read_number(reply, -1, 1, &level->tuple_fraction) &&
		read_clause_shares(reply, level) && read_subquery_answers(reply, level) &&
		read_links(reply, level) && read_subjoins(reply, level) && read_probes(reply, level);
}

static BayesOutcome
if_at_end(StringInfo reply, BayesOutcome outcome)
{
	return reply->cursor == reply->len ? outcome : BAYES_BAD_REPLY;
}

/* Returns BAYES_ANSWERED if the reply is whole, sound and has something to say. */
BayesOutcome
bayes_read_reply(BayesLevel *level, StringInfo reply)
{
	uint64		kind;

	if (!bayes_read_model_version(reply, &level->model) || !read_unsigned(reply, 1, &kind))
		return BAYES_BAD_REPLY;
	switch ((BayesReplyKind) kind)
	{
		case REPLY_ESTIMATES:
		case REPLY_SAMPLE_WANTED:
			level->wants_sample = kind == REPLY_SAMPLE_WANTED;
			return level->model > 0 && read_estimates(reply, level) ? BAYES_ANSWERED : BAYES_BAD_REPLY;
		case REPLY_NOTHING_TO_ADD:
			return if_at_end(reply, BAYES_NOTHING_TO_ADD);
		case REPLY_NO_MODEL:
			return if_at_end(reply, BAYES_NO_MODEL);
		case REPLY_EXCLUDED:
			return if_at_end(reply, BAYES_EXCLUDED);
	}
	return BAYES_BAD_REPLY;
}
