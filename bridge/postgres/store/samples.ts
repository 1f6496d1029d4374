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
  readonly causes: readonly Cause[];
}

export interface Cause {
  /** How many times more rows there are than independence would give. */
  readonly factor: number;
  readonly columns: readonly { readonly table: number; readonly column: number }[];
  readonly kind: 'columns' | 'join' | 'value';
}

const MAX_SAMPLES = 5000;

export async function recordSample(client: Client, queryId: string, version: number, sample: Sample): Promise<void> {
  await client.query(
    `INSERT INTO bayes.samples (queryid, version, sample) SELECT $1, $2, $3
     WHERE (SELECT count(*) FROM bayes.samples WHERE queryid <> $1) < ${MAX_SAMPLES}
     ON CONFLICT (queryid) DO UPDATE SET (version, seen_at, sample) = ($2, now(), $3)`,
    [queryId, version, sample],
  );
}

export async function readSamples(client: Client): Promise<{ queryId: string; version: number; sample: Sample }[]> {
  return (await client.query('SELECT queryid AS "queryId", version, sample FROM bayes.samples')).rows;
}
