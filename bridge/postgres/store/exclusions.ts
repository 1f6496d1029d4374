import type { Client } from '../connect/connection.js';
import { findTables, nameTables } from '../connect/search-path.js';

export interface Exclusion {
  readonly table: number | null;
  readonly tableName: string | null;
  readonly column: number | null;
  readonly columnName: string | null;
  readonly queryId: string | null;
  readonly reason: string | null;
  readonly byGuard: boolean;
}

/** A table's name is read as in SQL. */
export interface Excluded {
  readonly table?: string;
  readonly column?: string;
  readonly queryId?: string;
}

/** A column that no model may hold or answer for; with none, the whole table. */
export interface Hidden {
  readonly table: number;
  readonly column: number | null;
}

/**
 * What the exclusions cover, as `relation`, `column_name` and `is_lost`. A partition and the tables above it hold the same
 * rows, so they are covered together. A lost name may belong to a renamed column, so it covers its whole table.
 */
export const HIDDEN_SQL = `
  WITH RECURSIVE named AS (
    SELECT relation::oid, attname AS column_name, column_name IS NOT NULL AND attname IS NULL AS is_lost
    FROM bayes.exclusions LEFT JOIN pg_attribute ON (attrelid, attname) = (relation, column_name)
    WHERE relation IS NOT NULL
  ),
  below AS (
    TABLE named UNION
    SELECT inhrelid, column_name, is_lost
    FROM below JOIN pg_inherits ON inhparent = relation JOIN pg_class c ON c.oid = inhrelid AND c.relispartition
  )
  TABLE below UNION SELECT relid::oid, column_name, is_lost FROM named, pg_partition_ancestors(relation)`;

export async function readHidden(client: Client): Promise<Hidden[]> {
  const { rows } = await client.query<Hidden>(`
    SELECT relation AS table, attnum AS column
    FROM (${HIDDEN_SQL}) hidden LEFT JOIN pg_attribute ON (attrelid, attname) = (relation, column_name) ORDER BY 1, 2`);
  return rows;
}

/** Whether it names a column that has since been renamed or dropped. */
export const isLost = ({ column, columnName }: Exclusion) => columnName !== null && column === null;

export async function readExclusions(client: Client): Promise<Exclusion[]> {
  const { rows } = await client.query<Exclusion>(`
    SELECT relation::oid AS table, attnum AS column, column_name AS "columnName",
      queryid AS "queryId", reason, by_guard AS "byGuard"
    FROM bayes.exclusions LEFT JOIN pg_attribute ON (attrelid, attname) = (relation, column_name)
    ORDER BY created_at, relation, column_name, queryid`);
  const names = await nameTables(
    client,
    rows.map(({ table }) => table),
  );
  return rows.map((row, i) => ({ ...row, tableName: names[i] }));
}

const tableId = async (client: Client, table?: string) =>
  table === undefined ? null : (await findTables(client, [table]))[0];

export async function exclude(
  client: Client,
  { table, column, queryId }: Excluded,
  reason?: string,
  byGuard = false,
): Promise<void> {
  const id = await tableId(client, table);
  if (column !== undefined) {
    const { rowCount } = await client.query('SELECT FROM pg_attribute WHERE (attrelid, attname) = ($1, $2)', [
      id,
      column,
    ]);
    if (!rowCount) throw new Error(`table ${table} has no column "${column}".`);
  }
  await client.query(
    `INSERT INTO bayes.exclusions (relation, column_name, queryid, reason, by_guard) VALUES ($1::oid, $2, $3, $4, $5)
     ON CONFLICT (relation, column_name, queryid) DO UPDATE SET (reason, by_guard) = ($4, $5)`,
    [id, column, queryId, reason, byGuard],
  );
}

/** Returns false if there was no such exclusion. */
export async function include(client: Client, { table, column, queryId }: Excluded): Promise<boolean> {
  const { rowCount } = await client.query(
    'DELETE FROM bayes.exclusions WHERE (relation, column_name, queryid) IS NOT DISTINCT FROM ($1::oid::regclass, $2::name, $3::int8)',
    [await tableId(client, table), column, queryId],
  );
  return !!rowCount;
}
