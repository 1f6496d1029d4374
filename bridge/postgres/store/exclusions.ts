import { type Column, comparedIn, readsColumn } from '../../../planner/model/schema.js';
import type { Client } from '../connect/connection.js';
import { findTables, nameTables } from '../connect/search-path.js';
import { readDecisions, wasSlower } from './decisions.js';

export interface Exclusion {
  readonly table: number | null;
  readonly tableName: string | null;
  readonly column: number | null;
  readonly columnName: string | null;
  /** Whether the column has been dropped. A new column of its name would be excluded. */
  readonly isDropped: boolean;
  readonly queryId: string | null;
  /** Where given, the statement is excluded only as it runs on the tables of these schemas. */
  readonly schemas: readonly string[] | null;
  readonly reason: string | null;
  readonly byGuard: boolean;
}

/** A table's name is read as in SQL. */
export interface Excluded {
  readonly table?: string;
  readonly column?: string;
  readonly queryId?: string;
  readonly schema?: string;
}

/** A column that no model may hold or answer for; with none, the whole table. */
export interface Hidden {
  readonly table: number;
  readonly column: number | null;
}

/** Whether a column of a table's model holds something of what is excluded. */
export function isColumnHidden(own: Column, table: number, hidden: readonly Hidden[]): boolean {
  return hidden.some((one) =>
    one.column === null ? comparedIn(own)?.table === one.table : readsColumn(own, table, one.table, one.column),
  );
}

export async function readHidden(client: Client): Promise<Hidden[]> {
  return (await client.query('SELECT relation AS table, attnum AS column FROM bayes.hidden ORDER BY 1, 2')).rows;
}

/** For the commands that need no extension, and no grant in its schema. */
export async function mayReadExclusions(client: Client): Promise<boolean> {
  const { rowCount } = await client.query(`
    SELECT FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace, pg_extension e
    WHERE (e.extname, n.nspname) = ('pg_bayes', 'bayes') AND c.relname IN ('hidden', 'edges')
      AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`);
  return rowCount === 2;
}

/** Whether it names a column that could not be found when it was made, restored or upgraded. */
export const isLost = ({ column, columnName, isDropped }: Exclusion) =>
  columnName !== null && column === null && !isDropped;

export async function readExclusions(client: Client): Promise<Exclusion[]> {
  const { rows } = await client.query<Exclusion>(`
    SELECT relation::oid AS table, a.attnum AS column, coalesce(a.attname, column_name) AS "columnName",
      x.attnum IS NOT NULL AND a.attnum IS NULL AS "isDropped", queryid AS "queryId", reason, by_guard AS "byGuard",
      schemas::regnamespace[]::text[] AS schemas
    FROM bayes.exclusions x LEFT JOIN pg_attribute a ON a.attrelid = relation AND NOT a.attisdropped
      AND CASE WHEN x.attnum <> 0 AND x.attrelid = relation THEN a.attnum = x.attnum ELSE a.attname = column_name END
    ORDER BY created_at, relation, column_name, queryid`);
  const names = await nameTables(
    client,
    rows.map(({ table }) => table),
  );
  return rows.map((row, i) => ({ ...row, tableName: names[i] }));
}

/** The exclusions, and in the same form the statements that the guard has sent back to stock for being slower. */
export async function readLeftToStock(client: Client): Promise<Exclusion[]> {
  const unnamed = { table: null, tableName: null, column: null, columnName: null, isDropped: false, schemas: null };
  const guarded = (await readDecisions(client, { planner: 'stock' })).filter((one) => wasSlower(one) && one.queryId);
  return [
    ...(await readExclusions(client)),
    ...guarded.map(({ queryId, figures }) => ({ ...unnamed, queryId, reason: figures, byGuard: true })),
  ];
}

/** Does what the extension's event trigger does after an ALTER, in case that had to give up. */
export async function followAlters(client: Client): Promise<void> {
  await client.query('SELECT bayes.follow_excluded_columns()');
  await client.query(`SET LOCAL lock_timeout = '10s'; SELECT bayes.protect_models()`);
}

const tableId = async (client: Client, table?: string) =>
  table === undefined ? null : (await findTables(client, [table]))[0];

export async function excludeTable(client: Client, { table, column }: Excluded, reason?: string): Promise<void> {
  const id = await tableId(client, table);
  if (column !== undefined) {
    const { rowCount } = await client.query('SELECT FROM pg_attribute WHERE (attrelid, attname) = ($1, $2)', [
      id,
      column,
    ]);
    if (!rowCount) throw new Error(`table ${table} has no column "${column}".`);
  }
  await client.query(
    `INSERT INTO bayes.exclusions (relation, column_name, reason) VALUES ($1::oid, $2, $3)
     ON CONFLICT (relation, column_name, queryid) DO UPDATE SET reason = $3`,
    [id, column, reason],
  );
}

/** Returns false if there was no such exclusion. */
export async function includeTable(client: Client, { table, column }: Excluded): Promise<boolean> {
  const { rowCount } = await client.query(
    'DELETE FROM bayes.exclusions WHERE relation = $1::oid AND column_name IS NOT DISTINCT FROM $2',
    [await tableId(client, table), column],
  );
  return !!rowCount;
}

/*
 * From PostgreSQL 18 on, a queryid goes by the names of a statement's tables, without their schemas. So where each
 * tenant has a schema, one queryid stands for all the tenants' statements, and only their tables tell them apart.
 */

/** By excluded queryid: the other schemas' tables of the same names. A statement on any of those is not excluded. */
export type ExcludedStatements = ReadonlyMap<bigint, ReadonlySet<number>>;

export async function readExcludedStatements(client: Client): Promise<ExcludedStatements> {
  const { rows } = await client.query<{ queryid: string; spared: number[] }>(`
    SELECT queryid, ARRAY(
      SELECT other.oid FROM pg_class other WHERE other.relkind IN ('r', 'm', 'p') AND other.relnamespace <> ALL (schemas)
        AND other.relname IN (SELECT relname FROM pg_class WHERE relnamespace = ANY (schemas))) AS spared
    FROM bayes.exclusions WHERE queryid IS NOT NULL`);
  return new Map(rows.map(({ queryid, spared }) => [BigInt(queryid), new Set(spared)]));
}

export function isStatementExcluded(excluded: ExcludedStatements, queryId: bigint, tables: readonly number[]): boolean {
  const spared = excluded.get(queryId);
  return !!spared && !tables.some((table) => spared.has(table));
}

/** The schemas in which the statement has been seen, or NULL where its queryid can mean only one statement. */
const SEEN_IN = `(
  SELECT array_agg(DISTINCT c.relnamespace) FROM bayes.shapes s JOIN pg_class c ON c.oid = ANY (s.tables)
  WHERE s.queryid = $1 AND current_setting('server_version_num')::int >= 180000)`;

/** Without a schema, it covers those in which the statement has been seen. */
export async function excludeStatement(client: Client, { queryId, schema }: Excluded, reason?: string): Promise<void> {
  await client.query(
    `INSERT INTO bayes.exclusions AS old (queryid, reason, schemas)
     VALUES ($1, $2, CASE WHEN $3::text IS NULL THEN ${SEEN_IN} ELSE ARRAY[$3::text::regnamespace::oid] END)
     ON CONFLICT (relation, column_name, queryid) DO UPDATE
     SET reason = $2, by_guard = false,
       schemas = CASE WHEN old.schemas IS NOT NULL AND excluded.schemas IS NOT NULL
       THEN ARRAY(SELECT DISTINCT unnest(old.schemas || excluded.schemas) ORDER BY 1) END`,
    [queryId, reason, schema],
  );
}

/** Returns false if there was no such exclusion. */
export async function includeStatement(client: Client, { queryId, schema }: Excluded): Promise<boolean> {
  const values = [queryId, schema];
  const id = '$2::text::regnamespace::oid';
  const deleted = await client.query(
    `DELETE FROM bayes.exclusions WHERE queryid = $1 AND (${id} IS NULL OR schemas = ARRAY[${id}])`,
    values,
  );
  const narrowed = await client.query(
    `UPDATE bayes.exclusions SET schemas = array_remove(schemas, ${id}) WHERE queryid = $1 AND ${id} = ANY (schemas)`,
    values,
  );
  return !!(deleted.rowCount || narrowed.rowCount);
}
