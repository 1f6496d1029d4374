/*-------------------------------------------------------------------------
 *
 * operands.c
 *	  A scan's column, or an expression on it, as the sidecar is told of it.
 *
 * An estimate reveals something of the column's values, so this is where
 * privileges apply: what the current role may not read is never sent.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "libpq/pqformat.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"

#include "read/operands/expressions.h"
#include "read/operands/operands.h"
#include "wire/fields.h"

static bool
may_read(BayesScan *scan, AttrNumber column)
{
	return scan->readable || pg_attribute_aclcheck(scan->table, column, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

/* Returns false unless the node is a readable column of one of the level's scans, or an expression on such. */
bool
bayes_operand_of(BayesLevel *level, Node *node, BayesOperand *operand)
{
	int			relid;
	Var		   *column;

	node = bayes_uncast(node);
	column = bayes_column_of(node);
	if (column)
		relid = column->varno;
	else if (IsA(node, Const) || !bms_get_singleton_member(pull_varnos(level->root, node), &relid))
		return false;
	operand->scan = bayes_find_scan(level, relid);
	if (!operand->scan)
		return false;

	if (column)
		*operand = (BayesOperand) {operand->scan, column, column->vartype, column->varcollid, "", ""};
	else if (!bayes_describe_expression(node, operand->scan->table, operand))
		return false;
	for (int other = -1; (other = bms_next_member(operand->others, other)) >= 0;)
		if (!may_read(operand->scan, other))
			return false;
	return may_read(operand->scan, operand->column->varattno);
}

bool
bayes_write_operand(StringInfo out, BayesLevel *level, const BayesOperand *operand)
{
	if (operand->expression[0] != '\0')
		level->shape = hash_combine(level->shape, string_hash(operand->expression, PG_INT16_MAX));
	pq_sendbyte(out, operand->scan - level->scans);
	pq_sendint16(out, operand->column->varattno);
	pq_sendint32(out, operand->type);
	if (!bayes_write_string(out, operand->expression, strlen(operand->expression)) ||
		!bayes_write_string(out, operand->zone, strlen(operand->zone)))
		return false;
	if (operand->expression[0] != '\0')
		pq_sendbyte(out, bms_num_members(operand->others));
	for (int other = -1; (other = bms_next_member(operand->others, other)) >= 0;)
		pq_sendint16(out, other);
	return true;
}
