/* Chooses the statements of pg_stat_statements to assess. */

import type { WorkloadEntry } from '../../../planner/model/query.js';
import { parseWorkload } from '../../../sql/parse/workload.js';
import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../../postgres/connect/connection.js';
import { Problem } from '../../postgres/connect/errors.js';
import { ownSchemas } from '../../postgres/connect/search-path.js';
import { readUntrustedNames } from '../../postgres/diagnostics/untrusted-names.js';
import { findStatements, readStatements } from '../../postgres/store/statements.js';
import type { PlainDatabase } from '../local-model.js';
import { namesIn, plannableSelect } from './statement-text.js';

export interface Recorded {
  readonly queryId: string;
  /** As pg_stat_statements has it. */
  readonly query: string;
  readonly calls: number;
  readonly totalMs: number;
}

/** A statement that filters or joins tables. */
export interface Candidate {
  readonly recorded: Recorded;
  readonly select: string;
  readonly schemas: readonly string[];
  readonly tables: readonly CatalogTable[];
  readonly workload: readonly WorkloadEntry[];
  /** Why it must not be planned, if so. */
  readonly obstacle?: string;
}

const MAX_LENGTH = 100_000;
const MAX_NAME_BYTES = 63;

/** How many of this database's entries belong to roles whose statements we may not see. */
export async function hiddenStatements(client: Client): Promise<number> {
  const { rows } = await client.query(
    `SELECT extnamespace::regnamespace::text AS schema FROM pg_extension WHERE extname = 'pg_stat_statements'`,
  );
  const hidden =
    await client.query(`SELECT ${OWN_STATEMENT} count(*)::float8 FROM ${rows[0].schema}.pg_stat_statements(false)
    WHERE queryid IS NULL AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())`);
  return hidden.rows[0].count;
}

/** Those with the most total time first. */
export async function readRecorded(client: Client): Promise<Recorded[]> {
  const { source, obstacle } = await findStatements(client);
  if (obstacle) throw new Problem(obstacle.found, `${obstacle.fix} Then let the application run for a while.`);
  return (await readStatements(client, source))
    .map(({ queryId, sql, total: [calls, totalMs] }) => ({ queryId, query: sql ?? '', calls, totalMs }))
    .sort((a, b) => b.totalMs - a.totalMs);
}

function obstacleIn(select: string, untrusted: ReadonlySet<string>): string | undefined {
  if (select.length > MAX_LENGTH) return 'it is too long';
  const names = namesIn(select);
  // The server would shorten it, perhaps to an untrusted one.
  if (names.some((name) => Buffer.byteLength(name) > MAX_NAME_BYTES)) return 'it has a name that is too long';
  const name = names.find((one) => untrusted.has(one));
  return name && `planning it could run another role's function with our rights, through ${name}`;
}

export async function chooseCandidates(
  { client, catalog }: PlainDatabase,
  all: readonly Recorded[],
  most: number,
): Promise<Candidate[]> {
  const [own, untrusted] = [await ownSchemas(client), await readUntrustedNames(client)];
  const candidates: Candidate[] = [];
  for (const recorded of all) {
    if (candidates.length === most) break;
    const { entries } = await parseWorkload(
      [{ sql: recorded.query, weight: recorded.calls + recorded.totalMs }],
      catalog.findRelation,
    );
    const scans = entries.flatMap(({ shape }) => shape.scans);
    if (scans.length < 2 && !scans[0]?.filters.length) continue;
    const tables = [...new Set(scans.flatMap(({ table }) => catalog.tables.get(table) ?? []))];
    const select = plannableSelect(recorded.query);
    const schemas = [...new Set([...own, ...tables.map(({ schema }) => schema)])];
    candidates.push({ recorded, select, schemas, tables, workload: entries, obstacle: obstacleIn(select, untrusted) });
  }
  return candidates;
}
