import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { type Client, inTransaction } from '../../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { progressLine } from '../harness/progress.js';
import type { TableFile } from './files.js';
import { batchesOf, countLines, forEachRecord } from './records.js';

export interface LoadOptions {
  readonly schema: string;
  readonly indexes: string;
  /** Called only if there is something left to load. */
  readonly files: () => AsyncIterable<TableFile> | Iterable<TableFile>;
  readonly batchBytes?: number;
}

/** Each batch commits with its row here, so a load goes on from its last batch. The empty name stands for the indexes. */
const PROGRESS = `CREATE SCHEMA loader;
  CREATE TABLE loader.progress (name text PRIMARY KEY, bytes float8, lines float8, rows float8, done boolean)`;

async function copy(client: Client, table: string, bytes: Buffer): Promise<number> {
  const sql = `COPY ${pg.escapeIdentifier(table)} FROM STDIN (FORMAT csv, ESCAPE '\\', ENCODING 'UTF8')`;
  const stream = client.query(copyFrom(sql));
  await pipeline([bytes], stream);
  return stream.rowCount;
}

/** The lines before a batch's first bad record. COPY's own count is off where fields hold line breaks. */
async function linesBeforeFault(client: Client, table: string, bytes: Buffer): Promise<number> {
  const starts = [0];
  forEachRecord(bytes, (end) => starts.push(end));
  let [good, bad] = [0, starts.length];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    await client.query('BEGIN');
    const loads = await copy(client, table, bytes.subarray(0, starts[middle])).then(
      () => true,
      () => false,
    );
    await client.query('ROLLBACK');
    [good, bad] = loads ? [middle, bad] : [good, middle];
  }
  return countLines(bytes.subarray(0, starts[good]));
}

async function loadFile(client: Client, { table, name, bytes, open }: TableFile, batchBytes: number): Promise<void> {
  const { rows } = await client.query('SELECT * FROM loader.progress WHERE name = $1 AND NOT done', [table]);
  if (!rows[0]) return;
  const show = progressLine();
  let { lines, rows: loaded } = rows[0];
  if (loaded > 0) console.error(`resuming ${table} after ${loaded.toLocaleString('en-US')} rows`);

  async function store(batch: Buffer, end: number): Promise<void> {
    try {
      await inTransaction(client, '', async () => {
        const count = await copy(client, table, batch);
        const after = [table, end, lines + countLines(batch), loaded + count];
        await client.query('UPDATE loader.progress SET (bytes, lines, rows) = ($2, $3, $4) WHERE name = $1', after);
        [, , lines, loaded] = after;
      });
    } catch (error) {
      // Classes 22 and 23 are bad data and broken constraints.
      if (!(error instanceof pg.DatabaseError && /^2[23]/.test(error.code ?? ''))) throw error;
      throw new Error(
        `${name}, line ${lines + 1 + (await linesBeforeFault(client, table, batch))}: ${reasonOf(error)}.`,
      );
    }
    show(
      `loading ${table}: ${loaded.toLocaleString('en-US')} rows${bytes ? `, ${Math.floor((100 * end) / bytes)}%` : ''}`,
    );
  }

  // The next batch is read while the server takes this one.
  let storing = Promise.resolve();
  try {
    for await (const batch of batchesOf(open(), rows[0].bytes, batchBytes)) {
      await storing;
      storing = store(batch.bytes, batch.end);
      storing.catch(() => {});
    }
  } finally {
    await storing;
  }
  await client.query('UPDATE loader.progress SET done = true WHERE name = $1', [table]);
  console.error(`loaded ${table}: ${loaded.toLocaleString('en-US')} rows`);
}

/** Loads an empty database, or finishes one that was begun. Returns each table's rows. */
export async function loadImdb(client: Client, options: LoadOptions): Promise<Record<string, number>> {
  const { schema, indexes, files, batchBytes = 2 ** 23 } = options;
  const { rows: begun } = await client.query(`SELECT FROM pg_namespace WHERE nspname = 'loader'`);
  if (begun.length === 0) {
    await client.query(`${PROGRESS}; ${schema};
      INSERT INTO loader.progress SELECT tablename, 0, 0, 0, false FROM pg_tables WHERE schemaname = 'public'
      UNION ALL SELECT '', 0, 0, 0, false`);
  }
  const unfinished = async () =>
    (await client.query('SELECT name FROM loader.progress WHERE NOT done ORDER BY 1')).rows.map(({ name }) => name);

  if ((await unfinished()).some(Boolean)) for await (const file of files()) await loadFile(client, file, batchBytes);
  const left = await unfinished();
  if (left.some(Boolean)) throw new Error(`the data has no ${left.filter(Boolean).join('.csv, ')}.csv.`);
  if (left.length > 0) {
    console.error('indexing and analyzing');
    await client.query('VACUUM (FREEZE)');
    await client.query(`${indexes}; ANALYZE; UPDATE loader.progress SET done = true`);
  }
  const { rows } = await client.query(
    `SELECT json_object_agg(name, rows) AS rows FROM loader.progress WHERE name <> ''`,
  );
  return rows[0].rows;
}
