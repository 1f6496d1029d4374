/*-------------------------------------------------------------------------
 *
 * parameters.c
 *	  Describes the columns that equal a parameter: one of a generic plan, or the value of a sub-query.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "libpq/pqformat.h"

#include "read/operands/operands.h"
#include "read/predicates/operators.h"
#include "read/request/parameters.h"
#include "read/subqueries/scalars.h"
#include "read/subqueries/sidewriter.h"
#include "wire/fields.h"

/* A statement's parameter whose value is known has been sent as a constant. */
static bool
write_parameter(StringInfo out, BayesLevel *level, Node *clause, bool *is_subquery)
{
	Node	   *tested;
	Node	   *other;
	BayesOperand operand;
	BayesSide	source;

	if (!IsA(clause, OpExpr) || bayes_sides_of(clause, &tested, &other) != TEST_IN)
		return false;
	other = bayes_uncast(other);
	if (!IsA(other, Param))
		return false;
	*is_subquery = ((Param *) other)->paramkind == PARAM_EXEC;
	if ((*is_subquery ? !bayes_side_of_scalar(level->root, (Param *) other, &source) : level->root->glob->boundParams != NULL) ||
		!bayes_operand_of(level, tested, &operand) || !bayes_write_operand(out, level, &operand))
		return false;
	pq_sendbyte(out, *is_subquery);
	return !*is_subquery || bayes_write_side(out, level, &source);
}

void
bayes_write_parameters(StringInfo out, BayesLevel *level)
{
	int			count_at = bayes_reserve_count(out);
	ListCell   *cell;

	for (int i = 0; (!level->root->glob->boundParams || level->root->glob->subplans) && i < level->nscans; i++)
	{
		BayesScan  *scan = &level->scans[i];

		foreach(cell, scan->is_lookup ? NIL : scan->rel->baserestrictinfo)
		{
			RestrictInfo *clause = lfirst(cell);
			int			start = out->len;
			BayesParameter *parameter;
			bool		is_subquery;

			if (list_length(level->parameters) == BAYES_MAX_QUESTIONS || list_member_ptr(scan->filters, clause) ||
				!write_parameter(out, level, (Node *) clause->clause, &is_subquery))
			{
				out->len = start;
				continue;
			}
			parameter = palloc(sizeof(BayesParameter));
			*parameter = (BayesParameter) {scan, clause, {-1, -1, -1}, is_subquery};
			level->parameters = lappend(level->parameters, parameter);
		}
	}
	out->data[count_at] = (char) list_length(level->parameters);
}
