/* What has been written, and what ANALYZE has found, since a model counted its tables. */

import type { ColumnStatistics } from '../../../planner/estimate/statistics/distribution.js';
import type { Writes } from '../../../planner/estimate/statistics/growth.js';
import type { Column } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, isText, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import { orderedNumber } from '../../../planner/model/values/order.js';
import type { Client } from '../connect/connection.js';
import { callLibrary } from '../connect/library.js';
import { readTable } from './catalog.js';

/**
 * FROM, for the statistics of the tables in $1. pg_stats is a security barrier, so a join alone would go through those
 * of every table in the database.
 */
const STATISTICS = `pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace AND c.oid = ANY ($1)
  JOIN pg_attribute a ON a.attrelid = c.oid
  JOIN (
    WITH own AS (SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace WHERE c.oid = ANY ($1)),
    found AS MATERIALIZED (SELECT * FROM pg_stats
      WHERE schemaname = ANY (ARRAY(SELECT DISTINCT nspname FROM own)) AND tablename = ANY (ARRAY(SELECT DISTINCT relname FROM own)))
    TABLE found
  ) s ON (s.schemaname, s.tablename, s.attname, s.inherited) = (n.nspname, c.relname, a.attname, c.relkind = 'p')`;

/** A table as it was when it was counted. An earlier release kept less of that. */
export interface CountedTable {
  readonly id: number;
  readonly countedAt?: string;
  readonly stamp?: number;
  readonly writes?: number;
  readonly inserts?: number;
  readonly deletes?: number;
}

export interface TableChanges {
  readonly id: number;
  /** It changes with the table's statistics. */
  readonly stamp: number;
  /** Whether they are newer than the count. */
  readonly isAnalyzed: boolean;
  readonly countedAt?: number;
  readonly writes: Writes;
  /** The server's counter. */
  readonly deletes: number;
}

const ANALYZED_AT = 'greatest(pg_stat_get_last_analyze_time(id), pg_stat_get_last_autoanalyze_time(id))';
const counterSql = (name: string) => `coalesce(sum(pg_stat_get_tuples_${name}(part)), 0)::float8 AS ${name}`;
/** pg_partition_tree would lock the partitions. */
const changesSql = (stamp: string) => `
  SELECT ${stamp} AS stamp, ${ANALYZED_AT} AS at, counters.*
  FROM unnest($1::oid[]) WITH ORDINALITY t (id, place), LATERAL (
    WITH RECURSIVE parts (part) AS (SELECT id UNION ALL SELECT inhrelid FROM parts, pg_inherits, pg_class c
      WHERE inhparent = part AND c.oid = part AND c.relkind = 'p')
    SELECT ${['inserted', 'updated', 'deleted'].map(counterSql)} FROM parts) counters
  ORDER BY place`;

/** A counter that fell was reset, and counts from then. */
export const counterGrowth = (now: number, then = 0) => (now >= then ? now - then : now);

/** What has happened to tables since they were counted. A standby sees new statistics, but no writes. */
export async function readChanges(client: Client, tables: readonly CountedTable[]): Promise<TableChanges[]> {
  const ids = [tables.map(({ id }) => id)];
  type Row = Writes & { stamp: number; at: Date | null };
  // Without the function, the time of the last ANALYZE stands in for the stamp.
  const stamped = await callLibrary<Row>(client, changesSql('bayes.statistics_stamp(id)::float8'), ids);
  const rows: Row[] =
    stamped.length === tables.length
      ? stamped
      : (await client.query(changesSql(`coalesce(extract(epoch FROM ${ANALYZED_AT}), 0)::float8`), ids)).rows;
  return tables.map((then, place) => {
    const { stamp, at, inserted, updated, deleted } = rows[place];
    const countedAt = then.countedAt === undefined ? undefined : Date.parse(then.countedAt);
    const isAnalyzed = then.stamp === undefined ? Number(at) > (countedAt ?? Infinity) : stamp !== then.stamp;
    const all = counterGrowth(inserted + updated + deleted, then.writes);
    const inserts = Math.min(all, counterGrowth(inserted, then.inserts));
    const deletes = Math.min(all - inserts, counterGrowth(deleted, then.deletes ?? deleted));
    const writes = { inserted: inserts, updated: all - inserts - deletes, deleted: deletes };
    return { id: then.id, stamp, isAnalyzed, countedAt, writes, deletes: deleted };
  });
}

/** By table, the columns whose values follow the order of its rows. */
export async function ascendingColumns(client: Client, tables: readonly number[]): Promise<Map<number, number[]>> {
  if (tables.length === 0) return new Map();
  const { rows } = await client.query(
    `SELECT c.oid, array_agg(a.attnum) AS columns FROM ${STATISTICS} WHERE s.correlation > 0.9 GROUP BY 1`,
    [tables],
  );
  return new Map(rows.map(({ oid, columns }) => [oid, columns]));
}

/** The values of one of pg_stats's arrays. They are cast only to built-in types, since a user's cast could run their code. */
function valuesSql(array: string, { type }: Column, base: string): string {
  const value =
    base === 'anyenum'
      ? `(SELECT enumsortorder::float8 FROM pg_enum WHERE enumtypid = ${type} AND enumlabel = v)`
      : COLUMN_TYPES[base].value(base === 'citext' ? 'v' : `(v::pg_catalog."${base}")`, type);
  return `ARRAY(SELECT (${value})::text FROM unnest(${array}::text::text[]) WITH ORDINALITY u (v, n) ORDER BY n)`;
}

async function readColumn(client: Client, table: number, column: Column, base: string): Promise<ColumnStatistics[]> {
  const { rows } = await client.query(
    `SELECT null_frac::float8 AS "nullShare", coalesce(most_common_freqs::float8[], '{}') AS "commonShares",
       ${valuesSql('most_common_vals', column, base)} AS common, ${valuesSql('histogram_bounds', column, base)} AS bounds,
       least(c.reltuples, 300 * coalesce(nullif(a.attstattarget, -1), current_setting('default_statistics_target')::int))::float8 AS "sampleRows"
     FROM ${STATISTICS}
     WHERE (a.attnum, a.atttypid) = ($2, $3) AND c.reltuples > 0 AND a.attstattarget IS DISTINCT FROM 0`,
    [[table], column.id, column.type],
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
    // The statistics of a value with parts are not of what the model has.
    if (base && !VALUE_KINDS[column.kind]?.hasParts) statistics.push(...(await readColumn(client, id, column, base)));
  }
  return statistics;
}
