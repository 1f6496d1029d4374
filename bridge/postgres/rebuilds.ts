import type { Client } from './connection.js';
import type { Summary } from './models.js';

export const REBUILD_CHANNEL = 'pg_bayes_rebuild';

/** Advisory locks, keyed by the OID of bayes.rebuilds and one of these. */
const REBUILDING = 1;
const WORKER_PRESENT = 2;
const LOCK_SPACE = `'bayes.rebuilds'::regclass::oid`;

const MAX_ATTEMPTS = 3;
const KEPT_REQUESTS = 100;

export interface RebuildRequest {
  readonly id: string;
  readonly tables: readonly number[];
  readonly statements: readonly string[];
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
): Promise<string> {
  const { rows } = await client.query('SELECT bayes.rebuild($1::text[]::regclass[], $2) AS id', [tables, statements]);
  return rows[0].id;
}

export async function rebuildStatus(client: Client, id: string): Promise<RebuildStatus> {
  const { rows } = await client.query<RebuildStatus>(
    `SELECT r.state, r.message, r.version, m.summary,
       EXISTS (SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database AND d.datname = current_database()
               WHERE locktype = 'advisory' AND classid = ${LOCK_SPACE} AND objid = ${WORKER_PRESENT}) AS "hasWorker"
     FROM bayes.rebuilds r LEFT JOIN bayes.models m USING (version) WHERE r.id = $1`,
    [id],
  );
  if (!rows[0]) throw new Error(`request ${id} is gone from bayes.rebuilds. Ask for the rebuild again.`);
  return rows[0];
}

/** Lasts as long as the connection. */
export async function announceWorker(client: Client): Promise<void> {
  await client.query(`SELECT pg_advisory_lock_shared(${LOCK_SPACE}::int, ${WORKER_PRESENT})`);
}

/** True if a request is unfinished and no worker is rebuilding, so also after a worker died. */
export async function needsWorker(client: Client): Promise<boolean> {
  const { rows } = await client.query(`
    SELECT CASE WHEN EXISTS (SELECT FROM bayes.rebuilds WHERE finished_at IS NULL)
      THEN pg_try_advisory_xact_lock(${LOCK_SPACE}::int, ${REBUILDING}) ELSE false END AS needed`);
  return rows[0].needed;
}

/** Waits to be the only worker that rebuilds, for as long as the connection lasts. */
export async function lockRebuilds(client: Client): Promise<void> {
  await client.query(`SELECT pg_advisory_lock(${LOCK_SPACE}::int, ${REBUILDING})`);
}

/** Takes every unfinished request; one rebuild serves them all. Needs `lockRebuilds`. */
export async function claimRequests(client: Client): Promise<RebuildRequest[]> {
  const { rows: dead } = await client.query(
    'SELECT id FROM bayes.rebuilds WHERE finished_at IS NULL AND attempts >= $1',
    [MAX_ATTEMPTS],
  );
  await finishRequests(client, dead, {
    error: `the worker died ${MAX_ATTEMPTS} times during this rebuild. See its log.`,
  });
  const { rows } = await client.query<RebuildRequest>(`
    UPDATE bayes.rebuilds SET state = 'running', attempts = attempts + 1, message = 'reading the workload'
    WHERE finished_at IS NULL RETURNING id, tables, statements`);
  return rows;
}

export async function reportStep(client: Client, requests: readonly RebuildRequest[], step: string): Promise<void> {
  await client.query('UPDATE bayes.rebuilds SET message = $2 WHERE id = ANY ($1)', [
    requests.map(({ id }) => id),
    step,
  ]);
}

export async function reportDelay(client: Client, reason: string): Promise<void> {
  await client.query(`UPDATE bayes.rebuilds SET message = $1 WHERE state = 'waiting' AND message IS DISTINCT FROM $1`, [
    reason,
  ]);
}

/** Also forgets the requests' statements, which may hold table values. */
export async function finishRequests(
  client: Client,
  requests: readonly { id: string }[],
  outcome: { version?: number; error?: string },
): Promise<void> {
  await client.query(
    `UPDATE bayes.rebuilds SET state = $2, version = $3, message = $4, statements = '{}', finished_at = clock_timestamp()
     WHERE id = ANY ($1)`,
    [requests.map(({ id }) => id), outcome.version === undefined ? 'failed' : 'done', outcome.version, outcome.error],
  );
  await client.query(
    `DELETE FROM bayes.rebuilds WHERE finished_at < now() - interval '1 hour'
       AND id IN (SELECT id FROM bayes.rebuilds ORDER BY id DESC OFFSET $1)`,
    [KEPT_REQUESTS],
  );
}
