/*-------------------------------------------------------------------------
 *
 * grouping.c
 *	  Describes the columns of GROUP BY or DISTINCT.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "read/operands/columns.h"
#include "read/operands/operands.h"
#include "read/upper/grouping.h"
#include "wire/fields.h"

#define MAX_GROUPING_COLUMNS 32

/* Which stage the level's question is about: DISTINCT only counts scanned rows when nothing is aggregated first. */
UpperRelationKind
bayes_grouping_stage(PlannerInfo *root, List **clauses)
{
	Query	   *parse = root->parse;

	*clauses = parse->groupingSets || parse->hasTargetSRFs ? NIL : parse->groupClause;
	if (parse->groupClause || parse->groupingSets || parse->hasAggs || root->hasHavingQual || parse->hasTargetSRFs)
		return UPPERREL_GROUP_AGG;
	*clauses = parse->distinctClause;
	return UPPERREL_DISTINCT;
}

/* Returns false, having written an empty list, unless the model may know the column of every SortGroupClause. */
bool
bayes_write_columns(StringInfo out, BayesLevel *level, List *clauses)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	foreach(cell, clauses)
	{
		BayesOperand operand;

		if (foreach_current_index(cell) == MAX_GROUPING_COLUMNS ||
			!bayes_operand_of(level, get_sortgroupclause_expr(lfirst(cell), level->root->processed_tlist), &operand) ||
			!bayes_write_operand(out, level, &operand))
		{
			out->len = count_at + 1;
			return false;
		}
	}
	out->data[count_at] = (char) list_length(clauses);
	return clauses != NIL;
}

bool
bayes_write_grouping(StringInfo out, BayesLevel *level)
{
	List	   *clauses;

	bayes_grouping_stage(level->root, &clauses);
	level->asks_groups = bayes_write_columns(out, level, clauses);
	return level->asks_groups;
}
