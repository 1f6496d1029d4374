import type { DoubtedColumns } from '../../../planner/model/doubts.js';
import type { Model, TableModel } from '../../../planner/model/model.js';
import type { WorkloadEntry } from '../../../planner/model/query.js';
import type { Client } from '../connect/connection.js';
import {
  type Contents,
  contentsOf,
  decodeModel,
  decodeTable,
  digestsIn,
  type EncodedModel,
  encodeInPieces,
  type Piece,
  type StorableModel,
} from './model-format.js';
import { hasAllPieces, pieceValues, readPieces, WITH_PIECES } from './pieces.js';

export const MODEL_CHANNEL = 'pg_bayes_model';
const KEPT_VERSIONS = 5;

/** What a table's model was built from. The optional fields are missing in a basis of model format 1. */
export interface TableBasis {
  readonly id: number;
  readonly rows: number;
  readonly writes: number;
  readonly columns: string;
  readonly inserts?: number;
  readonly deletes?: number;
  /** Of its statistics, before it was counted. */
  readonly stamp?: number;
  /** What runs have shown to be misjudged, in this model's forerunners. The newest is last. */
  readonly doubted?: readonly Omit<DoubtedColumns, 'table'>[];
  readonly pages?: number;
  readonly filenodes?: readonly number[];
  /** Its keys, in the order of their variables. */
  readonly keys?: string;
  /** The columns that would get finer bins if the workload filtered them. */
  readonly coarse?: readonly number[];
  /** Its rows when its structure was learned. */
  readonly learnedRows?: number;
  /** Where it, or each of its partitions, ended when it was read, if later rows can be folded into its model. */
  readonly lastRows?: Readonly<Record<number, string>>;
  /** The share of its rows that have been folded in since it was learned. */
  readonly drift?: number;
  readonly learnedAt?: string;
  readonly countedAt?: string;
  readonly bytes?: number;
  readonly kind?: string;
  /** The columns that were excluded when it was learned, or have been blanked since. */
  readonly excluded?: readonly number[];
}

/** Where a group's keys are stored, and the share of its rows that have been written since they got their classes. */
export interface KeyList {
  readonly id: string;
  readonly drift: number;
}

/** What a model was built from. */
export interface Basis {
  readonly tables: readonly TableBasis[];
  readonly workload: readonly WorkloadEntry[];
  /** The name of each key group, in the model's order. */
  readonly groups?: readonly string[];
  /** By the names of the groups that have one. */
  readonly keyLists?: Readonly<Record<string, KeyList>>;
  /** By the names of the groups that have a key sample: the ids of the tables that it was to have. */
  readonly samples?: Readonly<Record<string, readonly number[]>>;
  readonly at?: string;
}

export interface Version {
  readonly version: number;
  readonly state: 'usable' | 'rejected' | 'rolled back';
  readonly builtAt: Date;
  readonly summary: Partial<Summary>;
  /** False for one that was restored, until it is bound to this database's OIDs. */
  readonly isBound: boolean;
  /** False for one of an earlier release, until the statements' values in it have been removed. */
  readonly isVetted: boolean;
  /** Tells apart equal version numbers from before and after DROP EXTENSION. */
  readonly stamp: string;
}

export interface Summary {
  readonly tables: number;
  readonly keyGroups: number;
  /** Factors stored with the model. There are none, since the sidecar computes its own. */
  readonly materialized: number;
  readonly bytes: number;
  readonly statements: number;
  readonly skipped: number;
  readonly seconds: number;
  /** How many tables had their structure learned, and how many only their counts. */
  readonly learned?: number;
  readonly counted?: number;
  /** How many had only their new rows read. */
  readonly folded?: number;
  /** The mean q-error on a fresh sample. */
  readonly check?: { readonly model: number; readonly stock: number; readonly previous?: number };
  /** The most memory that a worker's process has held. */
  readonly peakBytes?: number;
  readonly notes: readonly string[];
}

/** The first seven parameters of a statement that stores a version: its pieces, and then its columns up to `basis`. */
function storedValues({ pieces, digests, format, checksum, body }: StorableModel, basis: Basis): unknown[] {
  return [...pieceValues(pieces), digests, format, checksum, body, basis];
}

/** Call it inside a transaction: sidecars hear of the version when that commits. */
export async function insertModel(
  client: Client,
  model: StorableModel,
  basis: Basis,
  summary: Summary,
  state: Version['state'] = 'usable',
): Promise<number> {
  const { rows } = await client.query(
    `${WITH_PIECES} INSERT INTO bayes.models (pieces, format, checksum, body, basis, summary, state, is_vetted)
     VALUES ($3, $4, $5, $6, $7, $8, $9, true) RETURNING version`,
    [...storedValues(model, basis), summary, state],
  );
  await client.query(
    `DELETE FROM bayes.models WHERE version IN (SELECT version FROM bayes.models ORDER BY version DESC OFFSET $1)
       AND version NOT IN (SELECT version FROM bayes.models WHERE state = 'usable' ORDER BY version DESC LIMIT 2)`,
    [KEPT_VERSIONS],
  );
  await client.query(`NOTIFY ${MODEL_CHANNEL}`);
  return rows[0].version;
}

/** Newest first. */
export async function listModels(client: Client): Promise<Version[]> {
  const { rows } = await client.query(`
    SELECT version, state, built_at AS "builtAt", summary, home IS NOT DISTINCT FROM (SELECT bayes.home()) AS "isBound",
      is_vetted AS "isVetted", concat_ws(' ', version, extract(epoch FROM built_at), encode(checksum, 'hex')) AS stamp
    FROM bayes.models ORDER BY version DESC`);
  return rows;
}

/** Makes `to`, or else the usable version before the newest, the one in use. Returns it. */
export async function rollBack(client: Client, to?: number): Promise<number> {
  const versions = await listModels(client);
  const target = to ?? versions.filter(({ state }) => state === 'usable')[1]?.version;
  if (!versions.some(({ version }) => version === target))
    throw new Error(
      `there is no ${to === undefined ? 'earlier model to go back to' : `model ${to}`}. See pg-bayes models.`,
    );
  await client.query(
    `UPDATE bayes.models SET state = CASE WHEN version = $1 THEN 'usable' ELSE 'rolled back' END
     WHERE version = $1 OR version > $1 AND state = 'usable'`,
    [target],
  );
  await client.query(`NOTIFY ${MODEL_CHANNEL}`);
  return target;
}

/** The key lists go too, since they may hold what was removed from the model, or another database's OIDs. */
export async function replaceModel(client: Client, version: number, model: Model, basis: Basis): Promise<void> {
  const encoded = await encodeInPieces(model);
  await client.query('DELETE FROM bayes.key_lists');
  await client.query(
    `${WITH_PIECES} UPDATE bayes.models SET (pieces, format, checksum, body, basis, home) = ($3, $4, $5, $6, $7, bayes.home())
     WHERE version = $8`,
    [...storedValues(encoded, basis), version],
  );
  await client.query(`NOTIFY ${MODEL_CHANNEL}`);
}

export async function markVetted(client: Client, version: number): Promise<void> {
  await client.query('UPDATE bayes.models SET is_vetted = true WHERE version = $1', [version]);
}

/** Without its pieces. */
export async function readModelRow(client: Client, version: number): Promise<EncodedModel | undefined> {
  const { rows } = await client.query('SELECT format, checksum, body FROM bayes.models WHERE version = $1', [version]);
  return rows[0];
}

export async function readModel(client: Client, version: number): Promise<StorableModel | undefined> {
  const row = await readModelRow(client, version);
  const contents = row && (await contentsOf(row).catch(() => undefined));
  const digests = contents ? digestsIn(contents) : [];
  return row && { ...row, digests, pieces: await readPieces(client, digests) };
}

/** Returns nothing for a version that is gone or cannot be read. */
export async function modelAt(client: Client, version: number | undefined): Promise<Model | undefined> {
  const encoded = version === undefined ? undefined : await readModel(client, version);
  return encoded && decodeModel(encoded).catch(() => undefined);
}

/** A version whose tables are read one by one. */
export interface OpenModel {
  readonly contents: Contents;
  /** Those that are not stored, since the version is of an earlier release. */
  readonly pieces: readonly Piece[];
  /** Returns nothing for a table that it lacks, or that cannot be read. */
  table(id: number): Promise<TableModel | undefined>;
}

async function inPieces(row: EncodedModel): Promise<Omit<OpenModel, 'table'>> {
  const contents = await contentsOf(row);
  return contents ? { contents, pieces: row.pieces ?? [] } : inPieces(await encodeInPieces(await decodeModel(row)));
}

/** Returns nothing for a version that is gone or cannot be read. */
export async function openModel(client: Client, version: number | undefined): Promise<OpenModel | undefined> {
  const row = version === undefined ? undefined : await readModelRow(client, version);
  const opened = row && (await inPieces(row).catch(() => undefined));
  if (!opened) return undefined;
  async function table(id: number): Promise<TableModel | undefined> {
    const entry = opened?.contents.tables.find((one) => one.id === id);
    if (!entry) return undefined;
    const piece =
      opened?.pieces.find(({ digest }) => digest === entry.digest) ?? (await readPieces(client, [entry.digest]))[0];
    return decodeTable(entry, piece?.body).catch(() => undefined);
  }
  return { ...opened, table };
}

/** Those that were restored. A restore brings their pieces in a transaction of its own, so they wait for those. */
export async function versionsToBind(client: Client): Promise<number[]> {
  const found: number[] = [];
  for (const { version, isBound } of await listModels(client))
    if (!isBound && (await hasAllPieces(client, version))) found.push(version);
  return found;
}

/** Whether some version has yet to be bound or vetted. */
export async function needsUpkeep(client: Client): Promise<boolean> {
  return (await listModels(client)).some(({ isVetted }) => !isVetted) || (await versionsToBind(client)).length > 0;
}

export async function readSummary(client: Client, version: number): Promise<Summary | null> {
  const { rows } = await client.query('SELECT summary FROM bayes.models WHERE version = $1', [version]);
  return rows[0]?.summary ?? null;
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
