import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { variesUnderStock } from '../../session.js';
import { acting, CONTENDERS, type Contender, type ContenderName } from './contenders.js';
import { errorsByJoins } from './estimates.js';
import { type ContestDatabase, type ContestOptions, type Lineup, timeoutMsOf, withLineup } from './lineup.js';
import { progressLine } from './progress.js';
import type { BenchQuery } from './queries.js';
import type { QueryResult, Results } from './results.js';
import { type Timing, timeQuery } from './timing.js';

const SHOWN_SETTINGS = `^(pg_bayes\\.(timeout|costs|search)|work_mem|shared_buffers|jit|geqo|geqo_threshold|max_parallel_workers_per_gather|random_page_cost|effective_cache_size|default_statistics_target)$`;

/** A timed-out run has no rows to compare, so the workload's own count stands in for it. */
function resultOf(
  { id, rows }: BenchQuery,
  timings: ReadonlyMap<ContenderName, Timing>,
  uncounted: number,
): QueryResult {
  const results = [...timings.values()].flatMap(({ result }) => result ?? []);
  const [first] = results;
  const isCounted =
    !first ||
    rows === undefined ||
    results.length === timings.size ||
    first.rows === rows ||
    Number(first.first?.[0]) === rows;
  const errors = [...timings.values()].flatMap(({ error }) => error ?? []);
  const total = (timing?: Timing) => (timing ? timing.planningMs + timing.executionMs : null);
  return {
    id,
    ...(Object.fromEntries(CONTENDERS.map((name) => [`${name}Ms`, total(timings.get(name))])) as Pick<
      QueryResult,
      `${ContenderName}Ms`
    >),
    sameResult: isCounted && results.every(({ digest }) => digest === first.digest) && (errors.length === 0 || !first),
    // An aggregate over no rows gives one row of NULLs or zeros.
    empty: !!first && first.rows <= 1 && (first.first ?? []).every((cell) => cell === null || cell === '0'),
    answered: timings.get('bayes')?.outcome === 'answered',
    uncounted,
    error: errors[0],
    runs: Object.fromEntries([...timings].map(([name, { result: _, ...timing }]) => [name, timing])),
  };
}

async function describeServer(contender: Contender): Promise<Pick<Results, 'versions' | 'settings'>> {
  const { rows } = await acting(contender, (client) =>
    client.query(
      `SELECT current_setting('server_version') AS server, json_object_agg(name, current_setting(name)) AS settings FROM pg_settings WHERE name ~ $1`,
      [SHOWN_SETTINGS],
    ),
  );
  const versions = {
    pg_bayes: JSON.parse(readFileSync(packagePath('package.json'), 'utf8')).version,
    PostgreSQL: rows[0].server,
    Node: process.versions.node,
    machine: `${cpus().length} × ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`,
  };
  return { versions, settings: rows[0].settings };
}

/** Fills the catalog caches, without showing the sidecar any constant. Returns the oracle's missing counts, by query. */
async function prepare({ stock, oracle }: Lineup, queries: readonly BenchQuery[]): Promise<number[]> {
  const show = progressLine();
  const uncounted: number[] = [];
  for (const [i, { sql }] of queries.entries()) {
    show(`preparing ${i + 1} of ${queries.length}`);
    const plan = () => timeQuery(oracle?.contender ?? stock, sql, 0);
    uncounted.push(await (oracle?.sidecar.count(plan) ?? plan().then(() => 0)));
  }
  await oracle?.sidecar.settle();
  return uncounted;
}

async function timeInTurn(
  { contenders, oracle }: Lineup,
  sql: string,
  first: number,
): Promise<Map<ContenderName, Timing>> {
  const timings = new Map<ContenderName, Timing>();
  for (let turn = 0; turn < contenders.length; turn++) {
    const contender = contenders[(first + turn) % contenders.length];
    // A backend keeps one connection, so the other sidecar's is opened again before the clock starts.
    if (oracle && contender.settings['pg_bayes.mode'] === 'on')
      await acting(contender, (own) => own.query('SELECT bayes.sidecar_model()')).catch(() => {});
    timings.set(contender.name, await timeQuery(contender, sql));
  }
  return timings;
}

/** Whether the contenders' rows differ, and so do stock's own. */
async function hasOpenRows(stock: Contender, sql: string, timings: ReadonlyMap<ContenderName, Timing>) {
  const digest = timings.get('stock')?.result?.digest;
  const isOther = ({ result }: Timing) => !!result && result.digest !== digest;
  if (digest === undefined || ![...timings.values()].some(isOther)) return false;
  return variesUnderStock(async (more) =>
    isOther(await timeQuery({ ...stock, settings: { ...stock.settings, ...more } }, sql, 1)),
  );
}

/** Joins are scored only where every contender's were counted. */
function withComparableJoins(timings: Map<ContenderName, Timing>): Map<ContenderName, Timing> {
  if ([...timings.values()].every(({ joinErrors }) => joinErrors)) return timings;
  return new Map([...timings].map(([name, { joinErrors: _, ...timing }]) => [name, timing]));
}

async function qErrorsOf({ contenders, oracle }: Lineup, queries: readonly BenchQuery[]): Promise<Results['qErrors']> {
  if (!oracle) return [];
  const estimators = contenders.filter(({ name }) => name === 'stock' || name === 'bayes');
  const errors = errorsByJoins(oracle.contender, estimators);
  for (const { sql } of queries) await errors.add(sql);
  return errors.spreads();
}

/** Runs every query under every contender, who take turns to go first. */
export function runContest(
  database: ContestDatabase,
  options: ContestOptions,
  onResult?: (result: QueryResult) => void,
): Promise<Results> {
  const { data, title, model, queries } = database;
  return withLineup(database, options, async (lineup) => {
    const uncounted = await prepare(lineup, queries);
    const show = progressLine();
    const results: QueryResult[] = [];
    for (const [i, query] of queries.entries()) {
      const timings = withComparableJoins(await timeInTurn(lineup, query.sql, i));
      const result = resultOf(query, timings, uncounted[i]);
      const varies = !result.error && (await hasOpenRows(lineup.stock, query.sql, timings));
      results.push(varies ? { ...result, varies } : result);
      onResult?.(results[i]);
      show(`timed ${i + 1} of ${queries.length}`);
    }
    const counted = queries.filter((_, i) => !uncounted[i] && !results[i].error);
    return {
      format: 1,
      data,
      title,
      date: new Date().toISOString(),
      contenders: lineup.contenders.map(({ name }) => name),
      timeoutMs: timeoutMsOf(options),
      model,
      ...(await describeServer(lineup.stock)),
      notes: lineup.notes,
      queries: results,
      qErrors: await qErrorsOf(lineup, counted),
    };
  });
}
