/*-------------------------------------------------------------------------
 *
 * parameters.c
 *	  Describes the columns that a generic plan compares with a parameter.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/request/parameters.h"
#include "wire/fields.h"

static bool
write_parameter(StringInfo out, BayesLevel *level, Node *clause)
{
	Node	   *tested;
	Node	   *other;
	BayesOperand operand;

	if (!IsA(clause, OpExpr) || bayes_sides_of(clause, &tested, &other) != TEST_IN)
		return false;
	other = bayes_uncast(other);
	return IsA(other, Param) && ((Param *) other)->paramkind == PARAM_EXTERN &&
		bayes_operand_of(level, tested, &operand) && bayes_write_operand(out, level, &operand);
}

/* A parameter whose value is known has been sent as a constant. */
void
bayes_write_parameters(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	for (int i = 0; !level->root->glob->boundParams && i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];

		foreach(cell, scan->is_lookup ? NIL : scan->rel->baserestrictinfo)
		{
			RestrictInfo *clause = lfirst(cell);
			int			start = out->len;
			BayesParameter *parameter;

			if (list_length(level->parameters) == BAYES_MAX_QUESTIONS || list_member_ptr(scan->filters, clause) ||
				!write_parameter(out, level, (Node *) clause->clause))
			{
				out->len = start;
				continue;
			}
			parameter = palloc(sizeof(BayesParameter));
			*parameter = (BayesParameter) {scan, clause, {-1, -1, -1}};
			level->parameters = lappend(level->parameters, parameter);
		}
	}
	out->data[count_at] = (char) list_length(level->parameters);
}
