import { PREDICATE_KINDS } from '../../../planner/model/predicates/kinds.js';
import type { Predicate } from '../../../planner/model/query.js';
import type { Column } from '../../../planner/model/schema.js';
import { VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { operandSql } from './filter-sql.js';
import { streamTable } from './table-read.js';
import { tableSql } from './table-sql.js';

/** A time is written as an interval from its origin. Any other value is read as its column's type. */
const INTERVAL = /interval '([^']*)'/;

/** The values are a table's, so they go as parameters, which others cannot see. */
function explaining(table: CatalogTable, filters: readonly Predicate[]): { text: string; values: string[] } {
  const values: string[] = [];
  function parameter({ kind: name, type }: Column, value: Predicate['values'][number]): string {
    const kind = VALUE_KINDS[name];
    const literal = kind.form === 'number' && typeof value !== 'string' ? kind.literal(value, type) : '';
    const interval = INTERVAL.exec(literal)?.[1];
    const place = `$${values.push(interval ?? `${value}`)}`;
    return interval ? literal.replace(INTERVAL, () => `${place}::interval`) : place;
  }
  const conditions = filters.map((filter) => {
    const column = table.columns.find(({ id }) => id === filter.column) as Column;
    const parameters = filter.values.map((value) => parameter(column, value));
    return `(${PREDICATE_KINDS[filter.test].sql?.(operandSql(table, filter) as string, parameters)})`;
  });
  const text = `EXPLAIN (FORMAT JSON) ${OWN_STATEMENT} SELECT FROM ${tableSql(table)} WHERE ${['true', ...conditions].join(' AND ')}`;
  return { text, values };
}

/** The rows that stock PostgreSQL expects for each list of filters. */
export async function stockEstimates(
  reader: Client,
  table: CatalogTable,
  lists: readonly (readonly Predicate[])[],
): Promise<number[]> {
  async function* plans(): AsyncIterable<{ 'Plan Rows': number }> {
    for (const filters of lists) yield (await reader.query(explaining(table, filters))).rows[0]['QUERY PLAN'][0].Plan;
  }
  const estimates: number[] = [];
  for await (const plan of streamTable(reader, table, plans)) estimates.push(Math.max(1, plan['Plan Rows']));
  return estimates;
}
