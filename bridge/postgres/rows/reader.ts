import { setTimeout } from 'node:timers/promises';
import { type Client, connectToExtension, type Target } from '../connect/connection.js';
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

/** Runs a task on the connection for reading tables. */
export type Read = <T>(task: (reader: Client) => Promise<T>) => Promise<T>;

async function givingWay<T>(reader: Client, pid: number, watcher: Client, task: () => Promise<T>): Promise<T> {
  const done = new AbortController();
  const gaveWay = giveWay(watcher, pid, done.signal).catch(() => false);
  try {
    return await task();
  } catch (error) {
    const table = tableReadBy(reader);
    // The reader hears of its end before the watcher does.
    if (table === undefined || !(await Promise.race([gaveWay, setTimeout(100)]))) throw error;
    throw new TableFailure(table, 'interrupted', 'it gave way to a statement that needed a lock on the table');
  } finally {
    done.abort();
  }
}

/**
 * Gives `use` a way to read tables, which connects when it is first needed: to PG_BAYES_READ_URL's server if that is
 * given, which may be a standby. `watcher` is a connection to the primary.
 */
export async function withReader<T>(
  urls: { url: Target; readUrl?: Target },
  watcher: Client,
  use: (read: Read) => Promise<T>,
): Promise<T> {
  let reader: Client | undefined;
  let pid = 0;
  const read: Read = async (task) => {
    if (!reader) {
      reader = await connectToExtension(urls.readUrl ?? urls.url, REBUILD_CONNECTION);
      // The server then ends a read whose connection we have cut. Some systems lack the means.
      await reader.query(`SET client_connection_check_interval = '1s'`).catch(() => {});
      pid = (await reader.query('SELECT pg_backend_pid() AS pid')).rows[0].pid;
    }
    const own = reader;
    return urls.readUrl ? task(own) : givingWay(own, pid, watcher, () => task(own));
  };
  try {
    return await use(read);
  } finally {
    await reader?.end();
  }
}
