import { setTimeout } from 'node:timers/promises';
import { type Client, type Target, withDatabase } from '../connect/connection.js';
import { TableFailure } from './table-failure.js';
import { tableReadBy } from './table-read.js';

export const REBUILD_CONNECTION = 'pg_bayes rebuild';

const WATCH_MS = 500;

/** Ends the reader's connection once another session waits for its lock, since every later statement would queue too. */
async function giveWay(watcher: Client, pid: number, stop: AbortSignal): Promise<true> {
  for (;;) {
    await setTimeout(WATCH_MS, undefined, { signal: stop });
    const { rowCount } = await watcher.query(
      `SELECT pg_terminate_backend($1) FROM pg_locks
       WHERE NOT granted AND locktype = 'relation' AND $1 = ANY (pg_blocking_pids(pid)) LIMIT 1`,
      [pid],
    );
    if (rowCount) return true;
  }
}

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
    // The server then ends a read whose connection we have cut. Some systems lack the means.
    await reader.query(`SET client_connection_check_interval = '1s'`).catch(() => {});
    if (urls.readUrl) return use(reader);
    const { rows } = await reader.query('SELECT pg_backend_pid() AS pid');
    const done = new AbortController();
    const gaveWay = giveWay(watcher, rows[0].pid, done.signal).catch(() => false);
    try {
      return await use(reader);
    } catch (error) {
      const table = tableReadBy(reader);
      // The reader hears of its end before the watcher does.
      if (table === undefined || !(await Promise.race([gaveWay, setTimeout(100)]))) throw error;
      throw new TableFailure(table, 'interrupted', 'it gave way to a statement that needed a lock on the table');
    } finally {
      done.abort();
    }
  });
}
