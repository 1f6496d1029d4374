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
  /** When its last few bursts of calls began, the newest last. */
  readonly bursts: readonly Date[];
}

/** A row of bayes.shapes. */
export interface SentShape {
  readonly queryId: string;
  readonly shape: WorkloadEntry['shape'];
  readonly version: number;
}

const MAX_STATEMENTS = 20_000;
/** By a shape's first table, so that no traffic on one table can crowd out another's. */
const SHAPES_PER_TABLE = 2000;

/** Call it inside a transaction, which then has the history to itself. */
export async function lockHistory(client: Client): Promise<Map<string, History>> {
  // Any user could take an advisory lock, and so stop every rebuild.
  await client.query('LOCK bayes.statements IN SHARE ROW EXCLUSIVE MODE');
  const { rows } = await client.query<History>(
    'SELECT queryid AS "queryId", seen_at AS "seenAt", total, reset, weight, bursts FROM bayes.statements',
  );
  return new Map(rows.map((row) => [row.queryId, row]));
}

/** Also forgets what has not been seen for longest. */
export async function writeHistory(client: Client, changed: readonly History[]): Promise<void> {
  await client.query(
    `INSERT INTO bayes.statements SELECT * FROM json_to_recordset($1)
       r ("queryId" int8, "seenAt" timestamptz, total float8[], reset text, weight float8, bursts timestamptz[])
     ON CONFLICT (queryid) DO UPDATE SET (seen_at, total, reset, weight, bursts) =
       (excluded.seen_at, excluded.total, excluded.reset, excluded.weight, excluded.bursts)`,
    [JSON.stringify(changed)],
  );
  await client.query(`
    DELETE FROM bayes.statements WHERE queryid IN (SELECT queryid FROM bayes.statements ORDER BY seen_at DESC OFFSET ${MAX_STATEMENTS});
    DELETE FROM bayes.shapes WHERE seen_at < now() - interval '1 day' AND queryid NOT IN (SELECT queryid FROM bayes.statements);
    DELETE FROM bayes.shapes WHERE ctid IN (SELECT ctid FROM (
      SELECT ctid, row_number() OVER (PARTITION BY tables[1] ORDER BY seen_at DESC) AS place FROM bayes.shapes) ranked
      WHERE place > ${SHAPES_PER_TABLE});
    DELETE FROM bayes.samples WHERE seen_at < now() - interval '30 days'`);
}

/** Each with its tables' names, which are the same for all tenants that share its queryid. */
export async function readShapes(client: Client): Promise<(SentShape & { names: string })[]> {
  const { rows } = await client.query(`
    SELECT queryid AS "queryId", shape, version,
      ARRAY(SELECT relname::text FROM pg_class WHERE oid = ANY (tables) ORDER BY 1)::text AS names
    FROM bayes.shapes ORDER BY queryid, tables`);
  return rows;
}

export async function recordShape(client: Client, { queryId, shape, version }: SentShape): Promise<void> {
  await client.query(
    `INSERT INTO bayes.shapes (queryid, tables, shape, version)
     SELECT $1, $2, $3, $4 WHERE NOT EXISTS (SELECT FROM bayes.hidden WHERE relation = ANY ($2) AND column_name IS NULL)
     ON CONFLICT (queryid, tables) DO UPDATE SET (shape, version, seen_at) = ($3, coalesce(nullif($4, 0), shapes.version), now())`,
    [queryId, shape.scans.map(({ table }) => table), shape, version],
  );
}
