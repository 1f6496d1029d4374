import pg from 'pg';
import type { CatalogTable } from '../catalog/catalog.js';
import { layoutSql } from '../catalog/relations-sql.js';
import { findUserFunction } from '../catalog/user-functions.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { beginRestricted, rollBack } from '../connect/user-code.js';
import { blame, TableFailure } from './table-failure.js';
import { qualifiedName, tableSql } from './table-sql.js';

/*
 * Every read of a user's table has a transaction of its own, begun here. The table's owner is not trusted: they
 * may have hung code on the table, made it slow, or put something else under its name.
 */

export interface ReadLimits {
  readonly lockMs: number;
  readonly readMs: number;
}

const HOUR_MS = 3_600_000;
/** A function can catch the server's timeout. This much later, the connection is cut. */
const GRACE_MS = 5000;

/** Half a minute, and a millisecond for each row. */
const limitsFor = ({ size = 0 }: CatalogTable): ReadLimits => ({
  lockMs: 10_000,
  readMs: Math.min(HOUR_MS, 30_000 + size),
});

const lastRead = new WeakMap<Client, number>();

/** The table that a connection is reading, or read last. */
export const tableReadBy = (client: Client) => lastRead.get(client);

function settingsSql({ columns }: CatalogTable, { lockMs, readMs }: ReadLimits): string {
  const zone = columns.find(({ expression }) => expression?.zone)?.expression?.zone;
  // Older minor versions lack the last setting.
  return `
    SET LOCAL search_path = pg_catalog, pg_temp;
    SET LOCAL extra_float_digits = 3;
    SET LOCAL row_security = off;
    SET LOCAL constraint_exclusion = off;
    SET LOCAL lock_timeout = ${Math.ceil(lockMs)};
    SET LOCAL statement_timeout = ${Math.ceil(readMs)};
    SET LOCAL work_mem = '64MB';
    SET LOCAL synchronize_seqscans = off;
    SET LOCAL max_parallel_workers_per_gather = 0;
    ${zone ? `SET LOCAL TimeZone = ${pg.escapeLiteral(zone)};` : ''}
    SELECT ${OWN_STATEMENT} set_config(name, 'view, foreign-table', true)
    FROM (VALUES ('restrict_nonsystem_relation_kind')) one (name) WHERE current_setting(name, true) IS NOT NULL`;
}

/** PREPARE takes the lock without planning, and also on a materialized view, which LOCK refuses. */
async function lockUnchanged(client: Client, table: CatalogTable): Promise<void> {
  const parts = table.after?.parts ?? [];
  const from = [tableSql(table), ...parts.map(({ name }) => `ONLY ${name}`)].map((name, i) => `${name} t${i}`);
  await client.query(`PREPARE bayes_lock AS SELECT ${OWN_STATEMENT} FROM ${from}; DEALLOCATE bayes_lock`);
  const named = [{ id: table.id, name: qualifiedName(table) }, ...parts];
  const { rows } = await client.query(
    `SELECT ${OWN_STATEMENT} $1::regclass[]::oid[] = $2 AND starts_with(${layoutSql('$3')}, $4) AS same`,
    [named.map(({ name }) => name), named.map(({ id }) => id), table.id, table.layout],
  );
  if (!rows[0].same) throw new TableFailure(table.id, 'changed', 'it was altered during the rebuild');
}

async function beginRead(client: Client, table: CatalogTable, limits: ReadLimits): Promise<void> {
  lastRead.set(client, table.id);
  const isRestricted = await beginRestricted(client, table.id);
  await client.query(settingsSql(table, limits));
  await lockUnchanged(client, table);
  const unsafe = isRestricted ? undefined : await findUserFunction(client, table.id);
  if (unsafe)
    throw new TableFailure(
      table.id,
      'error',
      `reading it could run another role's function ${unsafe}, and only this release's extension can do that safely`,
    );
}

/** Passes on what `read` gets from the table. A caller that stops early loses the connection. */
export async function* streamTable<T>(
  client: Client,
  table: CatalogTable,
  read: () => AsyncIterable<T>,
  limits = limitsFor(table),
): AsyncGenerator<T> {
  let [isCut, isOver] = [false, false];
  const deadline = setTimeout(
    () => {
      isCut = true;
      client.connection.stream.destroy();
    },
    limits.lockMs + limits.readMs + GRACE_MS,
  );
  try {
    await beginRead(client, table, limits);
    yield* read();
    isOver = true;
  } catch (error) {
    isOver = true;
    throw isCut ? new TableFailure(table.id, 'slow', 'it took too long to read') : blame(table.id, error);
  } finally {
    clearTimeout(deadline);
    await (isOver ? rollBack(client) : client.end());
  }
}

/** Runs one statement on the table, and returns its rows. */
export async function queryTable<Row>(
  client: Client,
  table: CatalogTable,
  query: { readonly text: string; readonly values?: unknown[] },
  limits?: ReadLimits,
): Promise<Row[]> {
  async function* read(): AsyncIterable<Row[]> {
    yield (await client.query(query)).rows;
  }
  let found: Row[] = [];
  for await (const rows of streamTable(client, table, read, limits)) found = rows;
  return found;
}
