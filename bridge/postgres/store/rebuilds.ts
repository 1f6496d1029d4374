import { type Client, inTransaction } from '../connect/connection.js';
import { findTables } from '../connect/search-path.js';
import type { Summary } from './models.js';

export const REBUILD_CHANNEL = 'pg_bayes_rebuild';

/** An advisory lock, keyed by the OID of bayes.rebuilds and this. */
const WORKER_PRESENT = 2;
const LOCK_SPACE = `'bayes.rebuilds'::regclass::oid`;

const HAS_WORKER = `EXISTS (SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database AND d.datname = current_database()
  WHERE locktype = 'advisory' AND classid = ${LOCK_SPACE} AND objid = ${WORKER_PRESENT})`;

const KEPT_REQUESTS = 100;

export interface RebuildRequest {
  readonly id: string;
  readonly tables: readonly number[];
  readonly statements: readonly string[];
  readonly leastWork: boolean;
  readonly requestedAt: Date;
}

export interface RebuildStatus {
  readonly state: 'waiting' | 'running' | 'done' | 'failed';
  readonly message: string | null;
  readonly version: number | null;
  readonly summary: Summary | null;
  readonly hasWorker: boolean;
}

/** Table names are read as in SQL. */
export async function requestRebuild(
  client: Client,
  tables: readonly string[],
  statements: readonly string[],
  leastWork = false,
): Promise<string> {
  const ids = await findTables(client, tables);
  return inTransaction(client, '', async () => {
    const { rows } = await client.query('SELECT bayes.rebuild($1::oid[]::regclass[], $2) AS id', [ids, statements]);
    if (leastWork) await client.query('UPDATE bayes.rebuilds SET least_work = true WHERE id = $1', [rows[0].id]);
    return rows[0].id;
  });
}

export async function rebuildStatus(client: Client, id: string): Promise<RebuildStatus> {
  const { rows } = await client.query<RebuildStatus>(
    `SELECT r.state, r.message, r.version, m.summary, ${HAS_WORKER} AS "hasWorker"
     FROM bayes.rebuilds r LEFT JOIN bayes.models m USING (version) WHERE r.id = $1`,
    [id],
  );
  if (!rows[0]) throw new Error(`request ${id} is gone from bayes.rebuilds. Ask for the rebuild again.`);
  return rows[0];
}

export async function hasWorker(client: Client): Promise<boolean> {
  return (await client.query(`SELECT ${HAS_WORKER} AS has`)).rows[0].has;
}

/** Lasts as long as the connection. It never waits, since any user could hold this lock. */
export async function announceWorker(client: Client): Promise<void> {
  await client.query(`SELECT pg_try_advisory_lock_shared(${LOCK_SPACE}::int, ${WORKER_PRESENT})`);
}

export async function readRequests(client: Client, ids: readonly string[]): Promise<RebuildRequest[]> {
  const { rows } = await client.query(
    'SELECT id, tables, statements, least_work AS "leastWork", requested_at AS "requestedAt" FROM bayes.rebuilds WHERE id = ANY ($1)',
    [ids],
  );
  return rows;
}

export async function reportStep(client: Client, ids: readonly string[], step: string): Promise<void> {
  await client.query(`UPDATE bayes.rebuilds SET message = $2 WHERE id = ANY ($1) AND state = 'running'`, [ids, step]);
}

export async function reportDelay(client: Client, reason: string): Promise<void> {
  await client.query(
    `UPDATE bayes.rebuilds SET message = $1 WHERE finished_at IS NULL AND message IS DISTINCT FROM $1`,
    [reason],
  );
}

/** Also forgets the requests' statements, which may hold table values. */
export async function finishRequests(
  client: Client,
  ids: readonly string[],
  outcome: { version?: number; error?: string },
): Promise<void> {
  await client.query(
    `UPDATE bayes.rebuilds SET state = $2, version = $3, message = $4, statements = '{}', finished_at = clock_timestamp()
     WHERE id = ANY ($1)`,
    [ids, outcome.version === undefined ? 'failed' : 'done', outcome.version, outcome.error],
  );
  await client.query(
    `DELETE FROM bayes.rebuilds WHERE finished_at < now() - interval '1 hour'
       AND id IN (SELECT id FROM bayes.rebuilds ORDER BY id DESC OFFSET $1)`,
    [KEPT_REQUESTS],
  );
}
