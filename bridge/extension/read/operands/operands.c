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

/* Returns false unless the node is a readable column of one of the level's scans, or an expression on one. */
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
	return operand->scan->readable ||
		pg_attribute_aclcheck(operand->scan->table, operand->column->varattno, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

bool
bayes_write_operand(StringInfo out, BayesLevel *level, const BayesOperand *operand)
{
	if (operand->expression[0] != '\0')
		level->shape = hash_combine(level->shape, string_hash(operand->expression, PG_INT16_MAX));
	pq_sendbyte(out, operand->scan - level->scans);
	pq_sendint16(out, operand->column->varattno);
	pq_sendint32(out, operand->type);
	return bayes_write_string(out, operand->expression, strlen(operand->expression)) &&
		bayes_write_string(out, operand->zone, strlen(operand->zone));
}
