import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Client } from '../connect/connection.js';
import type { Tally } from './statements.js';

/** A row of bayes.statements. */
export interface History {
  readonly queryId: string;
  readonly seenAt: Date;
  readonly total: Tally;
  readonly reset: string;
  readonly weight: number;
  readonly version: number;
  readonly since: Tally;
  readonly before: Tally;
}

/** A row of bayes.shapes. */
export interface SentShape {
  readonly queryId: string;
  readonly shape: WorkloadEntry['shape'];
  readonly version: number;
}

const MAX_STATEMENTS = 20_000;

/** Call it inside a transaction, which then has the history to itself. */
export async function lockHistory(client: Client): Promise<Map<string, History>> {
  await client.query(`SELECT pg_advisory_xact_lock('bayes.statements'::regclass::oid::int, 1)`);
  const { rows } = await client.query<History>(
    'SELECT queryid AS "queryId", seen_at AS "seenAt", total, reset, weight, version, since, before FROM bayes.statements',
  );
  return new Map(rows.map((row) => [row.queryId, row]));
}

/** Also forgets what has not been seen for longest. */
export async function writeHistory(client: Client, changed: readonly History[]): Promise<void> {
  await client.query(
    `INSERT INTO bayes.statements SELECT * FROM json_to_recordset($1)
       r ("queryId" int8, "seenAt" timestamptz, total float8[], reset text, weight float8, version int, since float8[], before float8[])
     ON CONFLICT (queryid) DO UPDATE SET (seen_at, total, reset, weight, version, since, before) =
       (excluded.seen_at, excluded.total, excluded.reset, excluded.weight, excluded.version, excluded.since, excluded.before)`,
    [JSON.stringify(changed)],
  );
  await client.query(`
    DELETE FROM bayes.statements WHERE queryid IN (SELECT queryid FROM bayes.statements ORDER BY seen_at DESC OFFSET ${MAX_STATEMENTS});
    DELETE FROM bayes.shapes WHERE seen_at < now() - interval '1 day' AND queryid NOT IN (SELECT queryid FROM bayes.statements);
    DELETE FROM bayes.samples WHERE seen_at < now() - interval '30 days'`);
}

export async function readShapes(client: Client): Promise<SentShape[]> {
  return (await client.query('SELECT queryid AS "queryId", shape, version FROM bayes.shapes ORDER BY queryid, tables'))
    .rows;
}

export async function recordShape(client: Client, { queryId, shape, version }: SentShape): Promise<void> {
  await client.query(
    `INSERT INTO bayes.shapes (queryid, tables, shape, version) VALUES ($1, $2, $3, $4)
     ON CONFLICT (queryid, tables) DO UPDATE SET (shape, version, seen_at) = ($3, coalesce(nullif($4, 0), shapes.version), now())`,
    [queryId, shape.scans.map(({ table }) => table), shape, version],
  );
}
