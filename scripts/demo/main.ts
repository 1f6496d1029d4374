import { setTimeout } from 'node:timers/promises';
import { factorSection } from '../../bridge/cli/commands/status.js';
import { formatTable } from '../../bridge/cli/process/table.js';
import { type Client, withDatabase } from '../../bridge/postgres/connect/connection.js';
import { readStatus } from '../../bridge/postgres/diagnostics/status.js';
import { estimatedRows, lastOutcome, type Mode, rebuildModel, runInSandbox, timed } from '../session.js';
import { QUERIES, SHOP } from './shop.js';

const RUNS = 5;
/** A query is not run again once it has taken this long in all. */
const ENOUGH_MS = 500;
/** The sidecar writes bayes.factors every few seconds. */
const FACTOR_USE_MS = 10_000;

/** The guard tries each planner on a new statement, for up to 32 runs. */
const TRIAL_RUNS = 70;

/** Returns the planner that the guard has then chosen. */
async function finishTrial(client: Client, sql: string): Promise<string> {
  for (let [run, spent] = [0, 0]; run < TRIAL_RUNS && spent < 2 * ENOUGH_MS; run++)
    spent += (await timed(client, sql, 'on')).ms;
  return (await lastOutcome(client)) === 'answered' ? 'model' : 'stock';
}

/** The best time of each, with planning. They take turns, so that a busy moment does not fall on one alone. */
async function bestRuns(client: Client, sql: string) {
  const runs: Record<Mode, Awaited<ReturnType<typeof timed>>[]> = { off: [], on: [] };
  for (let run = 0; run < RUNS; run++)
    for (const mode of ['off', 'on'] as const)
      if (runs[mode].reduce((sum, { ms }) => sum + ms, 0) < ENOUGH_MS) runs[mode].push(await timed(client, sql, mode));
  return [runs.off, runs.on].map((own) => ({
    ms: Math.min(...own.map(({ ms }) => ms)),
    count: Number(own[0].rows?.[0][0]),
  }));
}

async function showQueries(client: Client): Promise<void> {
  const lines = [];
  for (const [name, sql] of Object.entries(QUERIES)) {
    await client.query('SET pg_bayes.adaptive = on');
    const planner = await finishTrial(client, sql);
    const [off, on] = await bestRuns(client, sql);
    await client.query('SET pg_bayes.adaptive = off');
    if (on.count !== off.count) throw new Error(`"${name}" counted ${on.count} rows, and ${off.count} under stock.`);
    const estimates = [await estimatedRows(client, sql, 'off'), await estimatedRows(client, sql, 'on')];
    lines.push([name, off.count, ...estimates, off.ms.toFixed(1), on.ms.toFixed(1), planner]);
  }
  const header = [
    'synthetic query',
    'true rows',
    'stock estimate',
    'pg_bayes estimate',
    'stock ms',
    'pg_bayes ms',
    'plan kept',
  ];
  console.log(`\n${formatTable([header, ...lines])}`);
}

async function showFactors(client: Client): Promise<void> {
  let status = await readStatus(client);
  for (const deadline = Date.now() + FACTOR_USE_MS; Date.now() < deadline; status = await readStatus(client)) {
    if (status.workSaved !== null || status.factors.length === 0) break;
    await setTimeout(200);
  }
  console.log(`\n${factorSection(status)}`);
}

console.log('Starting a private PostgreSQL, Redis and sidecar.');
await runInSandbox(async (client, url) => {
  console.log('Making a synthetic shop database, and running its queries.');
  await client.query(SHOP);
  await client.query('VACUUM');
  await client.query('SELECT pg_stat_statements_reset()');
  for (const sql of Object.values(QUERIES)) await client.query(sql);

  console.log('Rebuilding from pg_stat_statements.');
  await rebuildModel(url, console.log);
  await showQueries(client);
  await withDatabase(url, 'pg-bayes script', showFactors);
});
