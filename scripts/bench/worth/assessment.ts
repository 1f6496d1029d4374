/* Does `assess` rank first the statements that pg_bayes then makes faster? */

import { execFile } from 'node:child_process';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { formatTable } from '../../../bridge/cli/process/table.js';
import type { Assessment } from '../../../bridge/managed/assess/assess.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';
import { timed } from '../../session.js';
import { sum } from '../adaptive/setting.js';
import { runContest } from '../harness/contest.js';
import { progressLine } from '../harness/progress.js';
import type { BenchQuery } from '../harness/queries.js';
import { isMuchSlower } from '../harness/results.js';
import { byStatement } from './savings.js';

interface Options {
  readonly dir: string;
  readonly timeout: number;
}

const LEADERS = 10;
const [DATABASE, READER] = ['plain', 'assessor'];

const plainUrl = (url: string) => url.replace(/\w+$/, DATABASE);

/** Runs each query once, in a copy of the database without the extension. */
export async function replayPlain(
  admin: Client,
  url: string,
  queries: readonly BenchQuery[],
  { dir, timeout }: Options,
): Promise<void> {
  await admin.query(`DROP DATABASE IF EXISTS ${DATABASE}`);
  await admin.query(`CREATE DATABASE ${DATABASE} TEMPLATE ${admin.database}`);
  const client = await connect(plainUrl(url), 'pg-bayes benchmark');
  try {
    await client.query(`DROP EXTENSION pg_bayes; DROP ROLE IF EXISTS ${READER};
      CREATE ROLE ${READER} LOGIN PASSWORD '${new URL(url).password}' IN ROLE pg_read_all_data, pg_read_all_stats;
      SET jit = off; SET work_mem = '256MB'; SET max_parallel_workers_per_gather = 0; SET statement_timeout = ${timeout * 1000}`);
    const ids = [...(await byStatement(client, queries))].map(([queryId, own]) => [queryId, own.map(({ id }) => id)]);
    await writeFile(join(dir, 'queryids.json'), JSON.stringify(Object.fromEntries(ids)));
    await client.query('SELECT pg_stat_statements_reset()');
    const show = progressLine();
    for (const [i, { sql }] of queries.entries()) {
      await timed(client, sql, 'off');
      show(`replayed ${i + 1} of ${queries.length}`);
    }
  } finally {
    await client.end();
  }
}

/** The command as a user runs it: as a role that can only read, and with no model kept from before. */
export async function assessPlain(url: string, dir: string): Promise<void> {
  const [model, page] = [join(dir, 'assess.model'), join(dir, 'assessment.html')];
  await rm(model, { force: true });
  const start = performance.now();
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [packagePath('dist/bridge/cli/main.js'), 'assess', '--json', '--out', page, '--model', model],
    { env: { DATABASE_URL: plainUrl(url).replace('//postgres:', `//${READER}:`) }, maxBuffer: 2 ** 28 },
  );
  const { judged, misjudged, skipped }: Assessment = JSON.parse(stdout);
  await writeFile(join(dir, 'assessment.json'), stdout);
  const seconds = ((performance.now() - start) / 1000).toFixed(1);
  console.log(
    `assess took ${seconds} s: ${misjudged} of ${judged} statements misjudged, ${skipped.length} skipped; ${page}`,
  );
}

/** Times the leading statements as bench:run does, and by its test of what is faster. */
export async function timeLeaders(
  url: string,
  queries: readonly BenchQuery[],
  { dir, timeout }: Options,
): Promise<void> {
  const read = async (name: string) => JSON.parse(await readFile(join(dir, name), 'utf8'));
  const [{ statements }, ids]: [Assessment, Record<string, string[]>] = [
    await read('assessment.json'),
    await read('queryids.json'),
  ];
  const leaders = statements.slice(0, LEADERS).map(({ queryId }) => ids[queryId] ?? []);
  const chosen = queries.filter(({ id }) => leaders.flat().includes(id));
  const database = { url, data: 'database', title: 'leaders', queries: chosen, model: null };
  const results = await runContest(database, { contenders: ['stock', 'bayes'], timeout });
  const rows = leaders.map((own) => {
    const timings = results.queries.filter(({ id }) => own.includes(id));
    const [stockMs, bayesMs] = (['stockMs', 'bayesMs'] as const).map((side) =>
      sum(timings.map((one) => one[side] ?? 0)),
    );
    return [own.join(' '), Math.round(stockMs), Math.round(bayesMs), isMuchSlower(stockMs, bayesMs) ? 'yes' : 'no'];
  });
  console.log(formatTable([['in the order of assess', 'stock, ms', 'pg_bayes, ms', 'faster'], ...rows]));
  console.log(`${rows.filter((row) => row[3] === 'yes').length} of the first ${rows.length} are faster with pg_bayes`);
}
