/* What ANALYZE has found since a model counted its tables. */

import type { ColumnStatistics } from '../../../planner/estimate/statistics/distribution.js';
import type { Column } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isText } from '../../../planner/model/values/kinds.js';
import { orderedNumber } from '../../../planner/model/values/order.js';
import type { Client } from '../connect/connection.js';
import { readTable } from './catalog.js';

/** By table, for those that were analyzed after they were counted: when that was. A standby knows of none. */
export async function analyzedSince(
  client: Client,
  tables: readonly { id: number; countedAt?: string }[],
): Promise<Map<number, string>> {
  const { rows } = await client.query(
    `SELECT id, at::text FROM unnest($1::oid[], $2::timestamptz[]) t (id, counted),
       greatest(pg_stat_get_last_analyze_time(id), pg_stat_get_last_autoanalyze_time(id)) at
     WHERE at > counted`,
    [tables.map(({ id }) => id), tables.map(({ countedAt }) => countedAt)],
  );
  return new Map(rows.map(({ id, at }) => [id, at]));
}

/** The values of one of pg_stats's arrays. They are cast only to built-in types, since a user's cast could run their code. */
function valuesSql(array: string, { type }: Column, base: string): string {
  const value =
    base === 'anyenum'
      ? `(SELECT enumsortorder::float8 FROM pg_enum WHERE enumtypid = ${type} AND enumlabel = v)`
      : COLUMN_TYPES[base].value(`(v::pg_catalog."${base}")`, type);
  return `ARRAY(SELECT (${value})::text FROM unnest(${array}::text::text[]) WITH ORDINALITY u (v, n) ORDER BY n)`;
}

async function readColumn(client: Client, table: number, column: Column, base: string): Promise<ColumnStatistics[]> {
  const { rows } = await client.query(
    `SELECT null_frac::float8 AS "nullShare", coalesce(most_common_freqs::float8[], '{}') AS "commonShares",
       ${valuesSql('most_common_vals', column, base)} AS common, ${valuesSql('histogram_bounds', column, base)} AS bounds,
       least(c.reltuples, 300 * coalesce(nullif(a.attstattarget, -1), current_setting('default_statistics_target')::int))::float8 AS "sampleRows"
     FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace JOIN pg_attribute a ON a.attrelid = c.oid
       JOIN pg_stats s ON (s.schemaname, s.tablename, s.attname, s.inherited) = (n.nspname, c.relname, a.attname, c.relkind = 'p')
     WHERE (c.oid, a.attnum, a.atttypid) = ($1, $2, $3) AND c.reltuples > 0 AND a.attstattarget IS DISTINCT FROM 0`,
    [table, column.id, column.type],
  );
  const valueFrom = (text: string) => (isText(column) ? text : orderedNumber(Number(text)));
  return rows.map(({ common, bounds, ...rest }) => ({
    ...rest,
    column: column.id,
    commonValues: common.map(valueFrom),
    histogram: bounds.map(valueFrom),
  }));
}

/** For those of a model's columns that the table still has, and that are not excluded. */
export async function readStatistics(
  client: Client,
  id: number,
  columns: readonly Column[],
): Promise<ColumnStatistics[]> {
  const table = await readTable(client, id);
  const statistics: ColumnStatistics[] = [];
  for (const column of table && !table.obstacle ? columns : []) {
    const base = table?.baseTypes[column.id];
    if (base) statistics.push(...(await readColumn(client, id, column, base)));
  }
  return statistics;
}

/** ANALYZE tells the time before it commits, and holds this lock until then. */
export async function mayBeAnalyzing(client: Client, table: number): Promise<boolean> {
  const { rowCount } = await client.query(
    `SELECT FROM pg_locks WHERE (relation, mode) = ($1, 'ShareUpdateExclusiveLock')
       AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
    [table],
  );
  return rowCount !== 0;
}
