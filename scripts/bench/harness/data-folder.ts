import { createReadStream, existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { readTextFile } from '../../../bridge/cli/process/text-file.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import type { Summary } from '../../../bridge/postgres/store/models.js';
import { rebuildModel } from '../../session.js';
import { type BenchQuery, readQueryFile } from './queries.js';

export const readWorkload = (folder: string, name: string) => readQueryFile(join(folder, `${name}.jsonl`));

/** The workload of whole statements, which have no true row count and run at the server's own settings. */
export const WHOLE_STATEMENTS = 'queries';

/** The first of the names that the folder has a workload of; otherwise its whole statements. */
export function defaultWorkload(folder: string, ...names: string[]): string {
  return [...names, WHOLE_STATEMENTS].find((name) => existsSync(join(folder, `${name}.jsonl`))) ?? names[0];
}

export async function loadFolder(client: Client, folder: string): Promise<void> {
  console.error(`loading ${folder}`);
  await client.query('BEGIN');
  await client.query(await readTextFile(join(folder, 'schema.sql')));
  for (const file of (await readdir(folder)).filter((file) => file.endsWith('.csv.gz'))) {
    const copy = copyFrom(`COPY ${pg.escapeIdentifier(file.replace('.csv.gz', ''))} FROM STDIN (FORMAT csv, HEADER)`);
    await pipeline(createReadStream(join(folder, file)), createGunzip(), client.query(copy));
  }
  if (existsSync(join(folder, 'keys.sql'))) await client.query(await readTextFile(join(folder, 'keys.sql')));
  await client.query('COMMIT');
  await client.query('VACUUM ANALYZE');
}

/** Learns a model from pg_stat_statements alone. */
export async function learnFrom(client: Client, url: string, queries: readonly BenchQuery[]): Promise<Summary> {
  await client.query('SELECT pg_stat_statements_reset()');
  // LIMIT 0 puts a statement there without the hours that some take under stock plans. One that fails is reported when timed.
  for (const { sql } of queries) await client.query(`SELECT FROM (${sql}\n) q LIMIT 0`).catch(() => {});
  return rebuildModel(url);
}
