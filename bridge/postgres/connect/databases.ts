import { type Client, NoExtension, type Target } from './connection.js';
import { type Stoppable, watch } from './watch.js';

export interface Database {
  readonly oid: number;
  readonly name: string;
  readonly url: Target;
}

export interface Databases extends Stoppable {
  /** Says that a database has shown signs of life, so that it is looked at again soon. */
  notice(oid: number): void;
  /** Those that are served, the URL's own first. */
  list(): Database[];
}

/** A database without the extension is looked at again after a time that doubles up to the second. */
const RETRY_MS = [2000, 600_000];

/** DROP DATABASE and its kin lock a database, and then wait five seconds for its sessions to leave. */
const DATABASES = `
  SELECT oid, datname AS name, datname = current_database() AS "isHome" FROM pg_database d
  WHERE datname = current_database() OR datallowconn AND NOT datistemplate AND has_database_privilege(oid, 'CONNECT')
    AND oid NOT IN (SELECT objid FROM pg_locks WHERE classid = 'pg_database'::regclass AND mode IN ('ShareLock', 'AccessExclusiveLock'))`;

/** Keeps a service running for each database of the cluster that has the extension. Fails if the URL's own cannot start. */
export async function followDatabases(
  url: string,
  start: (database: Database) => Promise<Stoppable>,
  onError: (error: unknown, database?: string) => void,
): Promise<Databases> {
  const running = new Map<number, { database: Database; service: Stoppable }>();
  const passedOver = new Map<number, { at: number; waitMs: number }>();

  async function check(client: Client): Promise<void> {
    const { rows } = await client.query<{ oid: number; name: string; isHome: boolean }>(DATABASES);
    for (const [oid, { database, service }] of running) {
      if (rows.some((row) => row.oid === oid && row.name === database.name)) continue;
      running.delete(oid);
      await service.stop();
    }
    for (const { oid, name, isHome } of rows) {
      const last = passedOver.get(oid);
      if (running.has(oid) || (last && Date.now() < last.at + last.waitMs)) continue;
      try {
        const database = { oid, name, url: isHome ? url : { url, database: name } };
        running.set(oid, { database, service: await start(database) });
        passedOver.delete(oid);
      } catch (error) {
        if (isHome) throw error;
        if (!last && !(error instanceof NoExtension)) onError(error, name);
        passedOver.set(oid, { at: Date.now(), waitMs: last ? Math.min(RETRY_MS[1], 2 * last.waitMs) : RETRY_MS[0] });
      }
    }
  }

  const stopAll = () => Promise.all([...running.values()].map(({ service }) => service.stop()));
  const watching = await watch({ url, name: 'pg_bayes databases', check, onError }).catch(async (error) => {
    await stopAll();
    throw error;
  });
  return {
    list: () =>
      [...running.values()]
        .map(({ database }) => database)
        .sort((a, b) => Number(b.url === url) - Number(a.url === url)),
    notice(oid) {
      const last = passedOver.get(oid);
      if (last) last.waitMs = RETRY_MS[0];
    },
    stop: async () => void (await watching.stop().then(stopAll)),
  };
}
