import type { WorkloadEntry } from '../../planner/estimate/query.js';
import type { Client } from './connection.js';
import type { EncodedModel } from './model-format.js';

export const MODEL_CHANNEL = 'pg_bayes_model';
const KEPT_VERSIONS = 5;

/** What a model was built from. */
export interface Basis {
  readonly tables: readonly {
    readonly id: number;
    readonly rows: number;
    readonly writes: number;
    readonly columns: string;
  }[];
  readonly workload: readonly WorkloadEntry[];
}

export interface Summary {
  readonly tables: number;
  readonly keyGroups: number;
  readonly materialized: number;
  readonly bytes: number;
  readonly statements: number;
  readonly skipped: number;
  readonly seconds: number;
  readonly notes: readonly string[];
}

/** Call it inside a transaction: sidecars hear of the version when that commits. */
export async function insertModel(
  client: Client,
  model: EncodedModel,
  basis: Basis,
  summary: Summary,
): Promise<number> {
  const { rows } = await client.query(
    'INSERT INTO bayes.models (format, checksum, body, basis, summary) VALUES ($1, $2, $3, $4, $5) RETURNING version',
    [model.format, model.checksum, model.body, basis, summary],
  );
  await client.query(
    'DELETE FROM bayes.models WHERE version IN (SELECT version FROM bayes.models ORDER BY version DESC OFFSET $1)',
    [KEPT_VERSIONS],
  );
  await client.query(`NOTIFY ${MODEL_CHANNEL}`);
  return rows[0].version;
}

/** Newest first. The stamp tells apart equal version numbers from before and after DROP EXTENSION. */
export async function listModels(client: Client): Promise<{ version: number; stamp: string }[]> {
  const { rows } = await client.query(
    `SELECT version, version || ' ' || extract(epoch FROM built_at) AS stamp FROM bayes.models ORDER BY version DESC`,
  );
  return rows;
}

export async function readModel(client: Client, version: number): Promise<EncodedModel | undefined> {
  const { rows } = await client.query('SELECT format, checksum, body FROM bayes.models WHERE version = $1', [version]);
  return rows[0];
}

/** Of the newest model, unless a version is given. */
export async function readBasis(client: Client, version?: number): Promise<Basis> {
  const { rows } = await client.query(
    'SELECT basis FROM bayes.models WHERE version = coalesce($1, version) ORDER BY version DESC LIMIT 1',
    [version],
  );
  return rows[0]?.basis ?? { tables: [], workload: [] };
}

/** The version that the server's sidecar answers with: 0 for none, null if no sidecar answers. */
export async function sidecarModel(client: Client): Promise<number | null> {
  const { rows } = await client.query('SELECT bayes.sidecar_model() AS version');
  return rows[0].version;
}
