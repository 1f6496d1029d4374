import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { readTextFile } from '../../../bridge/cli/process/text-file.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import { type BenchQuery, readQueryFile } from '../harness/queries.js';

export interface Suite {
  readonly schema: string;
  readonly indexes: string;
  readonly queries: readonly BenchQuery[];
}

async function readJobQueries(folder: string): Promise<BenchQuery[]> {
  const names = await readdir(folder).catch((error) => {
    throw new Error(`cannot read ${folder} (${reasonOf(error)}).`);
  });
  const files = names
    .filter((name) => /^[^.].*\.sql$/.test(name))
    .sort(new Intl.Collator('en', { numeric: true }).compare);
  const queries: BenchQuery[] = [];
  for (const file of files) {
    const found = await readQueryFile(join(folder, file));
    queries.push(...(found.length === 1 ? [{ ...found[0], id: basename(file, '.sql') }] : found));
  }
  if (queries.length === 0) throw new Error(`${folder} has no .sql file.`);
  return queries;
}

/** `folder` has schema.sql, fkindexes.sql, JOB's files in queries/, and one file for each other suite. */
export async function readSuite(folder: string, name: string): Promise<Suite> {
  return {
    schema: await readTextFile(join(folder, 'schema.sql')),
    indexes: await readTextFile(join(folder, 'fkindexes.sql')),
    queries:
      name === 'job' ? await readJobQueries(join(folder, 'queries')) : await readQueryFile(join(folder, `${name}.sql`)),
  };
}
