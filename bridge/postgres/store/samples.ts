import type { Misestimate } from '../../../planner/explain/misestimate.js';
import type { Client } from '../connect/connection.js';

export interface SampledNode {
  /** Empty for a node that makes no choice worth showing. */
  readonly method: string;
  readonly rows: number;
  readonly index: number;
  readonly relation: string;
  readonly inputs: readonly SampledNode[];
}

/** How one statement is planned each way. */
export interface Sample {
  readonly stock: readonly SampledNode[];
  readonly bayes: readonly SampledNode[];
  /** For each query level: the correlation that most explains the difference. */
  readonly causes: readonly Misestimate[];
}

/** By a statement's first table, so that no traffic on one table can crowd out another's. */
const SAMPLES_PER_TABLE = 1000;

export interface StoredSample {
  readonly queryId: string;
  readonly tables: readonly number[];
  readonly version: number;
  readonly sample: Sample;
}

/** `tables` are those of all the statement's levels. They tell apart the tenants that share a queryid. */
export async function recordSample(
  client: Client,
  queryId: string,
  version: number,
  sample: Sample,
  tables: readonly number[],
): Promise<void> {
  const sorted = [...new Set(tables)].sort((a, b) => a - b);
  await client.query(
    `INSERT INTO bayes.samples (queryid, version, sample, tables) SELECT $1, $2, $3, $4
     WHERE NOT EXISTS (SELECT FROM bayes.hidden WHERE relation = ANY ($4) AND column_name IS NULL)
     ON CONFLICT (queryid, tables) DO UPDATE SET (version, seen_at, sample) = ($2, now(), $3)`,
    [queryId, version, sample, sorted],
  );
  await client.query(
    'DELETE FROM bayes.samples WHERE ctid IN (SELECT ctid FROM bayes.samples WHERE tables[1] = $1 ORDER BY seen_at DESC OFFSET $2)',
    [sorted[0], SAMPLES_PER_TABLE],
  );
}

export async function readSamples(client: Client): Promise<StoredSample[]> {
  return (await client.query('SELECT queryid AS "queryId", tables, version, sample FROM bayes.samples')).rows;
}
