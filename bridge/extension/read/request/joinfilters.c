/*-------------------------------------------------------------------------
 *
 * joinfilters.c
 *	  Describes the conditions on several scans that are not equalities.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/predicates/filters.h"
#include "read/request/joinfilters.h"
#include "wire/fields.h"
#include "wire/protocol.h"

void
bayes_write_join_filters(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	for (int i = 0; level->eclasses != NIL && i < level->nscans; i++)
	{
		foreach(cell, level->scans[i].rel->joininfo)
		{
			RestrictInfo *clause = lfirst(cell);

			/* Each of its relations lists the clause.  It is sent with the first. */
			if (clause->is_pushed_down && bms_membership(clause->clause_relids) == BMS_MULTIPLE &&
				bms_next_member(clause->clause_relids, -1) == level->scans[i].rel->relid &&
				list_length(level->join_filters) < BAYES_MAX_QUESTIONS && bayes_write_filter(out, level, clause))
			{
				BayesJoinFilter *filter = palloc(sizeof(BayesJoinFilter));

				*filter = (BayesJoinFilter) {clause, -1};
				level->join_filters = lappend(level->join_filters, filter);
			}
		}
	}
	out->data[count_at] = (char) list_length(level->join_filters);
}
