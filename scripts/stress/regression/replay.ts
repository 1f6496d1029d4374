import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { awaitRebuild, describeSummary } from '../../../bridge/cli/commands/rebuild.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import type { Summary } from '../../../bridge/postgres/store/models.js';
import { requestRebuild } from '../../../bridge/postgres/store/rebuilds.js';
import { splitStatements } from '../../../sql/parse/split.js';
import { compareAll } from '../same-rows.js';

/** Whether stock can still plan the query, and would read a user's table for it. */
async function readsTable(client: Client, sql: string): Promise<boolean> {
  const explained = await client.query(`EXPLAIN (FORMAT JSON) ${sql}`).catch(() => undefined);
  return /"Relation Name":"(?!pg_)/.test(JSON.stringify(explained?.rows ?? []));
}

async function queriesThatRemain(client: Client, suite: string, tests: readonly string[]) {
  const queries = new Map<string, { id: string; sql: string }>();
  for (const test of tests) {
    for (const sql of splitStatements(await readFile(join(suite, 'sql', `${test}.sql`), 'utf8')))
      if (/^(select|with)\b/i.test(sql) && !queries.has(sql) && (await readsTable(client, sql)))
        queries.set(sql, { id: `${test}: ${sql.replace(/\s+/g, ' ')}`, sql });
  }
  return [...queries.values()];
}

/** With the suite's queries as the workload, has a worker learn the tables that the suite left, and runs them again. */
export async function replay(client: Client, suite: string, tests: readonly string[]): Promise<void> {
  await client.query('SET pg_bayes.mode = off');
  const queries = await queriesThatRemain(client, suite, tests);
  const statements = queries.map(({ sql }) => sql);
  const { summary } = await awaitRebuild(client, await requestRebuild(client, [], statements));
  console.error(describeSummary(summary as Summary));
  await client.query(`RESET ALL; SET pg_bayes.timeout = '10s'; SET statement_timeout = '10s'`);
  await compareAll(client, queries);
}
