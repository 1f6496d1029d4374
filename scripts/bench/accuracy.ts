import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { formatTable } from '../../bridge/cli/process/table.js';
import type { Sandbox } from '../../bridge/cli/sandbox/start.js';
import type { Client } from '../../bridge/postgres/connect/connection.js';
import { isCancelled } from '../../bridge/postgres/connect/errors.js';
import { explain } from '../../bridge/postgres/diagnostics/explain.js';
import { estimatedRows, lastOutcome, type Mode, runInSandbox } from '../session.js';
import { folderCommand, positive } from './harness/command.js';
import { defaultWorkload, learnFrom, loadFolder, readWorkload } from './harness/data-folder.js';
import { joinErrors } from './harness/plan-errors.js';
import { percentile, qError } from './harness/q-error.js';
import type { BenchQuery } from './harness/queries.js';

const command = folderCommand('bench:accuracy')
  .option('--workload <names...>', 'the .jsonl files to score (default: subplans, or else filters, or else queries)')
  .option('--held-out', 'learn from every other query, and score the rest')
  .option('--advise', 'also score stock with the statistics that pg-bayes advise prints')
  .option('--timeout <seconds>', 'the cap on each statement that has to be run for its true rows', positive, 30)
  .parse();
const folder: string = command.processedArgs[0];
const { json, heldOut, advise, timeout, workload = [defaultWorkload(folder, 'subplans', 'filters')] } = command.opts();

/** One query under one estimator. `shown` is what --json prints. */
interface Score {
  readonly errors: readonly number[];
  readonly shown: number | readonly number[] | null;
}

const LATE = ['timed out', 'backing off'];

const half = (queries: readonly BenchQuery[], which: number) => queries.filter((_, i) => !heldOut || i % 2 === which);

function adviceFor({ environment }: Sandbox): string {
  const args = [packagePath('dist/bridge/cli/main.js'), 'advise', '--model', `${environment.PG_BAYES_SOCKET}.model`];
  return execFileSync(process.execPath, args, { env: environment, encoding: 'utf8' });
}

/** A statement without a true row count is run, and each join of its plan is scored. */
async function scoreJoins(client: Client, sql: string, mode: Mode): Promise<Score> {
  await client.query(`SAVEPOINT run; SET LOCAL transaction_read_only = on; SET LOCAL pg_bayes.mode = ${mode}`);
  try {
    await client.query(`SET LOCAL statement_timeout = ${Math.ceil(1000 * timeout)}`);
    const errors = joinErrors((await explain(client, sql, 'ANALYZE', 'TIMING OFF')).Plan);
    return { errors, shown: errors };
  } catch (error) {
    if (isCancelled(error)) return { errors: [], shown: null };
    throw error;
  } finally {
    await client.query('ROLLBACK TO run; RELEASE run');
  }
}

/** Scores the queries after running `setup`, which is then undone. */
async function scoreAll(client: Client, queries: readonly BenchQuery[], mode: Mode, setup = ''): Promise<Score[]> {
  const scores: Score[] = [];
  let late = 0;
  await client.query(`BEGIN; ${setup}`);
  for (const { sql, rows } of queries) {
    if (rows === undefined) scores.push(await scoreJoins(client, sql, mode));
    else scores.push(scoreEstimate(await estimatedRows(client, sql, mode), rows));
    if (mode === 'on' && LATE.includes(await lastOutcome(client))) late++;
  }
  await client.query('ROLLBACK');
  if (late > 0) console.error(`${late} of ${queries.length} queries got no answer in time, and are scored as stock`);
  return scores;
}

function scoreEstimate(estimate: number, rows: number): Score {
  return { errors: [qError(estimate, rows)], shown: estimate };
}

function publishedScores(queries: readonly BenchQuery[]): Record<string, Score[]> {
  const scores: Record<string, Score[]> = {};
  for (const { rows = 0, published = {} } of queries)
    for (const [name, estimate] of Object.entries(published))
      scores[name] = [...(scores[name] ?? []), scoreEstimate(estimate, rows)];
  return scores;
}

function scoreTable(name: string, queries: readonly BenchQuery[], scores: Record<string, Score[]>): string {
  const errors = Object.values(scores).map((own) => own.flatMap((score) => score.errors));
  const line = (label: string, percent: number) => [
    label,
    ...errors.map((all) => percentile(all, percent).toFixed(percent === 50 ? 3 : 2)),
  ];
  const isByJoin = queries.some(({ rows }) => rows === undefined);
  const counts = [
    ['joins', ...errors.map(({ length }) => length)],
    ['misjudged tenfold', ...errors.map((all) => all.filter((error) => error >= 10).length)],
    [
      `statements stopped at ${timeout} s`,
      ...Object.values(scores).map((own) => own.filter(({ shown }) => shown === null).length),
    ],
  ];
  return formatTable([
    [
      `${basename(folder)}/${name}: q-error of ${isByJoin ? 'the joins in ' : ''}${queries.length} queries`,
      ...Object.keys(scores),
    ],
    line('median', 50),
    line('95th', 95),
    line('99th', 99),
    line('maximum', 100),
    ...(isByJoin ? counts : []),
  ]);
}

await runInSandbox(async (client, url, sandbox) => {
  const workloads = await Promise.all((workload as string[]).map((name) => readWorkload(folder, name)));
  await loadFolder(client, folder);
  await learnFrom(
    client,
    url,
    workloads.flatMap((queries) => half(queries, 0)),
  );
  const advice = advise && adviceFor(sandbox);

  for (const [w, queries] of workloads.map((all) => half(all, 1)).entries()) {
    const [off, on] = [await scoreAll(client, queries, 'off'), await scoreAll(client, queries, 'on')];
    const advised = advice && { advised: await scoreAll(client, queries, 'off', advice) };
    for (const [i, { id, rows, sql }] of queries.entries())
      if (json) console.log(JSON.stringify({ id, rows, off: off[i].shown, on: on[i].shown, sql }));
    (json ? console.error : console.log)(
      scoreTable(workload[w], queries, { off, on, ...publishedScores(queries), ...advised }),
    );
  }
});
