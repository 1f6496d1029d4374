import { createReadStream, existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { Command } from 'commander';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { readTextFile } from '../../bridge/cli/text-file.js';
import type { Client } from '../../bridge/postgres/connection.js';
import { rebuildModel, uncounted } from '../session.js';

export interface BenchQuery {
  readonly id: string;
  readonly sql: string;
  /** The true rows, before any count(*). */
  readonly rows: number;
  /** Other estimators' published figures. */
  readonly published?: Record<string, number>;
}

export function benchCommand(name: string): Command {
  return new Command(`npm run ${name} --`)
    .argument('<folder>', 'schema.sql, a .csv.gz file per table, keys.sql and .jsonl workloads', (folder) =>
      resolve(process.env.INIT_CWD ?? '.', folder),
    )
    .option('--json', 'print each query as a line of JSON')
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : 2));
}

export async function readWorkload(folder: string, name: string): Promise<BenchQuery[]> {
  const path = join(folder, `${name}.jsonl`);
  return (await readTextFile(path)).split(/\r\n?|\n/).flatMap((line, i) => {
    if (line.trim() === '') return [];
    try {
      const { id = `${name}-${i + 1}`, sql, rows, published } = JSON.parse(line);
      if (typeof sql === 'string' && typeof rows === 'number') return { id, sql, rows, published };
    } catch {}
    throw new Error(`${path}, line ${i + 1}: expected a JSON object with "sql" and "rows".`);
  });
}

async function load(client: Client, folder: string): Promise<void> {
  await client.query(await readFile(join(folder, 'schema.sql'), 'utf8'));
  for (const file of (await readdir(folder)).filter((file) => file.endsWith('.csv.gz'))) {
    const copy = copyFrom(`COPY ${pg.escapeIdentifier(file.replace('.csv.gz', ''))} FROM STDIN (FORMAT csv, HEADER)`);
    await pipeline(createReadStream(join(folder, file)), createGunzip(), client.query(copy));
  }
  if (existsSync(join(folder, 'keys.sql'))) await client.query(await readFile(join(folder, 'keys.sql'), 'utf8'));
  await client.query('VACUUM ANALYZE');
}

/** Loads the tables, and learns a model from pg_stat_statements alone. */
export async function loadAndLearn(
  client: Client,
  url: string,
  folder: string,
  queries: readonly BenchQuery[],
): Promise<void> {
  console.error(`loading ${folder}`);
  await load(client, folder);
  // LIMIT 0 puts a statement in pg_stat_statements without the hours that some take under stock plans.
  for (const { sql } of queries) await client.query(`${uncounted(sql)} LIMIT 0`);
  console.error(await rebuildModel(url));
}
