import { setTimeout } from 'node:timers/promises';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT, type Target, withDatabase } from '../connect/connection.js';
import { columnSql, sampleSql, tableSql, useZoneOf } from './row-source.js';

export const REBUILD_CONNECTION = 'pg_bayes rebuild';

/** A table within both limits is read whole. Of a larger one, a sample is read. */
const WHOLE_ROWS = 1_050_000;
const WHOLE_CELLS = 8_000_000;
const SAMPLE_ROWS = 250_000;
const FEWEST_ROWS = 50_000;
/** A table's rows are counted on this many of its pages. */
const COUNTED_PAGES = 3000;
const WATCH_MS = 500;

export const READER_SETTINGS = `
  SET default_transaction_read_only = on;
  SET extra_float_digits = 3;
  SET row_security = off;
  SET lock_timeout = '10s';
  SET statement_timeout = '1h';
  SET work_mem = '64MB';
  SET synchronize_seqscans = off;
  SET max_parallel_workers_per_gather = 0`;

/** Ends the reader's connection once another session waits for its lock, since every later statement would queue too. */
async function giveWay(watcher: Client, pid: number, stop: AbortSignal): Promise<never> {
  for (;;) {
    await setTimeout(WATCH_MS, undefined, { signal: stop });
    const { rowCount } = await watcher.query(
      `SELECT pg_terminate_backend($1) FROM pg_locks
       WHERE NOT granted AND locktype = 'relation' AND $1 = ANY (pg_blocking_pids(pid)) LIMIT 1`,
      [pid],
    );
    if (rowCount) throw new GaveWay('it gave way to a statement that needed a lock on the table.');
  }
}

/** Trying again later may work. */
export class GaveWay extends Error {}

/**
 * Runs `use` on a connection for reading tables: to PG_BAYES_READ_URL's server if that is given, which may be a standby.
 * `watcher` is a connection to the primary.
 */
export function withReader<T>(
  urls: { url: Target; readUrl?: Target },
  watcher: Client,
  use: (reader: Client) => Promise<T>,
): Promise<T> {
  return withDatabase(urls.readUrl ?? urls.url, REBUILD_CONNECTION, async (reader) => {
    await reader.query(READER_SETTINGS);
    if (urls.readUrl) return use(reader);
    const done = new AbortController();
    const watching = giveWay(watcher, (await reader.query('SELECT pg_backend_pid() AS pid')).rows[0].pid, done.signal);
    watching.catch(() => {});
    try {
      return await use(reader);
    } catch (error) {
      // The reader hears of its end before the watcher does.
      const reason = await Promise.race([watching.catch((cause) => cause), setTimeout(100)]);
      throw reason instanceof GaveWay ? reason : error;
    } finally {
      done.abort();
    }
  });
}

/** Finds a table's size and the share of it to read. An expression that fails on some row, such as a cast, is left out. */
export async function survey(reader: Client, table: CatalogTable): Promise<CatalogTable> {
  const { rows } = await reader.query(
    `SELECT coalesce(sum(pg_relation_size(oid)), 0)::float8 / current_setting('block_size')::int AS pages FROM unnest($1::oid[]) oid`,
    [table.parts],
  );
  const counted = Math.min(1, COUNTED_PAGES / rows[0].pages);
  const count = await reader.query(
    `SELECT ${OWN_STATEMENT} count(*)::float8 ${sampleSql({ ...table, share: counted, byPages: true })}`,
  );
  const size = count.rows[0].count / counted;
  const most = WHOLE_CELLS / Math.max(1, table.columns.length);
  const share =
    size <= Math.min(WHOLE_ROWS, most) ? 1 : Math.min(1, Math.max(FEWEST_ROWS, Math.min(SAMPLE_ROWS, most)) / size);

  await useZoneOf(reader, table);
  const failing = new Set<number>();
  for (const { id } of table.columns.filter(({ expression }) => expression)) {
    await reader
      .query(`SELECT ${OWN_STATEMENT} count(${columnSql(table, id, 'value')}) FROM ${tableSql(table)}`)
      .catch((error) => {
        // These classes are about the connection, locks and resources, not about the expression.
        if (!error.code || /^(08|40|5[357]|55)/.test(error.code)) throw error;
        failing.add(id);
      });
  }
  return { ...table, size, share, columns: table.columns.filter(({ id }) => !failing.has(id)) };
}
