import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readTextFile } from '../../../bridge/cli/process/text-file.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { loadFolder, readWorkload } from '../harness/data-folder.js';
import type { BenchQuery } from '../harness/queries.js';
import { loadImdb } from '../imdb/load.js';
import { readSuite } from '../imdb/suite.js';
import { syntheticFiles } from '../imdb/synthetic.js';

export interface DataSet {
  readonly name: string;
  readonly queries: readonly BenchQuery[];
  load(client: Client): Promise<unknown>;
}

/** Lines of `{"name", "sql"}`: whole statements, whose true rows are not known. */
async function readStatements(path: string): Promise<BenchQuery[]> {
  const lines = (await readTextFile(path)).split('\n');
  return lines.flatMap((line, i) => {
    if (line.trim() === '') return [];
    try {
      const { name, sql } = JSON.parse(line);
      return { id: name ?? `${i + 1}`, sql: sql.replace(/;\s*$/, '') };
    } catch {
      throw new Error(`${path}, line ${i + 1}: expected a JSON object with "sql".`);
    }
  });
}

async function syntheticImdb(folder: string, scale: number): Promise<DataSet> {
  const { schema, indexes, queries } = await readSuite(folder, 'job');
  const texts = queries.map(({ sql }) => sql);
  const files = () => syntheticFiles(schema, texts, scale, 1);
  return {
    name: `synthetic IMDB at scale ${scale}`,
    queries,
    load: (client) => loadImdb(client, { schema, indexes, files }),
  };
}

/** A data folder with timed.jsonl or queries.jsonl; or, given a scale, the Join Order Benchmark's folder. */
export async function openDataSet(folder: string, syntheticScale?: number): Promise<DataSet> {
  if (syntheticScale) return syntheticImdb(folder, syntheticScale);
  const name = basename(folder);
  const load = (client: Client) => loadFolder(client, folder);
  if (existsSync(join(folder, 'timed.jsonl'))) return { name, queries: await readWorkload(folder, 'timed'), load };
  const path = join(folder, 'queries.jsonl');
  if (existsSync(path)) return { name, queries: await readStatements(path), load };
  throw new Error(`${folder} has neither timed.jsonl nor queries.jsonl. For JOB's folder, add --synthetic SCALE.`);
}
