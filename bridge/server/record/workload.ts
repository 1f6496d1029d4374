import { type ColumnRef, type Filter, predicatesOf, type ScanColumn } from '../../../planner/model/query.js';
import { shapeOfQuery } from '../../../planner/model/workload.js';
import { mayStore } from '../../postgres/catalog/expression-constants.js';
import { recordExpression } from '../../postgres/store/expressions.js';
import { recordShape } from '../../postgres/store/history.js';
import type { EstimateRequest } from '../wire/request.js';
import type { WriteQueue } from './write-queue.js';

/** pg_stat_statements hides the constants in an expression, so its text has to come from here. */
function queueExpression(writes: WriteQueue, table: number, { expression }: ColumnRef): void {
  if (!expression) return;
  const name = `expression ${table} ${expression.sql} ${expression.zone}`;
  if (!writes.has(name) && mayStore(expression.sql))
    writes.add(name, table, (client) => recordExpression(client, { table, ...expression }));
}

function queueExpressions(writes: WriteQueue, table: number, filters: readonly Filter[]): void {
  for (const filter of filters) {
    if ('parts' in filter) queueExpressions(writes, table, filter.parts);
    else queueExpression(writes, table, filter);
  }
}

/** A statement's query level, by its tables too: one queryid may stand for the same text in several schemas. */
export function levelName({ queryId, query }: EstimateRequest, version: number): string {
  let name = `${queryId} ${version}`;
  for (const { table } of query.scans) name += ` ${table}`;
  return name;
}

/** Keeps a request's shape and expressions for the next rebuild. `version` is the model that it is planned with, or 0. */
export function recordRequest(writes: WriteQueue, request: EstimateRequest, version: number): void {
  const { queryId, query } = request;
  const name = levelName(request, version);
  if (queryId !== 0n && query.scans.length > 0 && !writes.has(name)) {
    const sent = { queryId: `${queryId}`, shape: shapeOfQuery(query), version };
    writes.add(name, query.scans[0]?.table ?? 0, (client) => recordShape(client, sent));
  }
  const queueColumn = (column: ScanColumn) => queueExpression(writes, query.scans[column.scan].table, column);
  query.groupBy?.forEach(queueColumn);
  query.parameters?.forEach(queueColumn);
  for (const columns of query.equalities) columns.forEach(queueColumn);
  for (const pairs of query.specialJoins ?? []) pairs.flat().forEach(queueColumn);
  for (const filter of query.joinFilters ?? [])
    for (const one of predicatesOf(filter)) queueColumn({ ...one, scan: one.scan ?? 0 });
  for (const { table, filters } of query.scans) queueExpressions(writes, table, filters);
}
