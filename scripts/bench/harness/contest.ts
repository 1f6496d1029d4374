import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';
import { reasonOf } from '../../../bridge/postgres/connect/errors.js';
import type { Summary } from '../../../bridge/postgres/store/models.js';
import { type Oracle, startOracle } from '../oracle/oracle.js';
import { acting, CONTENDERS, type Contender, type ContenderName, tuneStatistics } from './contenders.js';
import { errorsByJoins } from './estimates.js';
import { progressLine } from './progress.js';
import type { BenchQuery } from './queries.js';
import type { QueryResult, Results } from './results.js';
import { type Timing, timeQuery } from './timing.js';

export interface ContestOptions {
  readonly contenders: readonly ContenderName[];
  /** Seconds for one run of a query, and for one of the oracle's counts. */
  readonly timeout: number;
  /** Leaves parallel workers, JIT and work_mem as the server has them. */
  readonly defaults?: boolean;
  /** More settings, as `name=value`. */
  readonly set?: readonly string[];
}

/** A loaded database with a model, and what to run on it. */
export interface Venue extends Pick<Results, 'data' | 'title'> {
  readonly url: string;
  readonly queries: readonly BenchQuery[];
  readonly model: Summary | null;
  /** Someone's own database, which must not be written to. */
  readonly readOnly?: boolean;
  /** Where the oracle keeps its counts between runs. */
  readonly countsFile?: string;
}

const SHOWN_SETTINGS = `^(pg_bayes\\.(timeout|costs)|work_mem|shared_buffers|jit|geqo|geqo_threshold|max_parallel_workers_per_gather|random_page_cost|effective_cache_size|default_statistics_target)$`;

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

/** Runs every query under every contender, who take turns to go first. */
export async function runContest(
  venue: Venue,
  options: ContestOptions,
  onResult?: (result: QueryResult) => void,
): Promise<Results> {
  const { url, queries, readOnly } = venue;
  const timeoutMs = Math.round(options.timeout * 1000);
  const wanted = new Set(['stock', ...options.contenders]);
  const common = {
    ...(options.defaults ? {} : { jit: 'off', work_mem: '256MB', max_parallel_workers_per_gather: '0' }),
    ...Object.fromEntries((options.set ?? []).map((pair) => pair.split(/=(.*)/s, 2))),
    statement_timeout: `${timeoutMs}`,
    transaction_read_only: 'on',
  };
  const clients: Client[] = [];
  const notes: string[] = [];
  async function open(): Promise<Client> {
    const client = await connect(url, 'pg-bayes benchmark');
    clients.push(client);
    await client.query(`SET idle_in_transaction_session_timeout = 0; BEGIN ${readOnly ? 'READ ONLY' : ''}`);
    return client;
  }

  let oracle: Oracle | undefined;
  try {
    const client = await open();
    const stock: Contender = { name: 'stock', client, settings: { ...common, 'pg_bayes.mode': 'off' } };
    const bayes: Contender = { name: 'bayes', client, settings: { ...common, 'pg_bayes.mode': 'on' } };
    const all = [stock, bayes];
    if (wanted.has('tuned') && readOnly) notes.push('Tuned stock did not run, since it has to write statistics.');
    else if (wanted.has('tuned')) {
      console.error('making the statistics of tuned stock');
      all.splice(1, 0, { ...stock, name: 'tuned', client: await open() });
      notes.push(
        `Tuned stock has default_statistics_target = 10000 and ${await tuneStatistics(all[1].client, queries)} extended statistics.`,
      );
    }
    if (wanted.has('oracle')) {
      oracle = await startOracle(url, timeoutMs, venue.countsFile).catch(
        (error) => void notes.push(`The oracle did not run: ${reasonOf(error)}`),
      );
    }
    if (oracle) {
      const settings = { ...bayes.settings, 'pg_bayes.socket': oracle.socket, 'pg_bayes.timeout': '10s' };
      all.push({ name: 'oracle', client, settings: { ...settings, 'pg_bayes.costs': 'off' } });
    }
    const contenders = all.filter(({ name }) => wanted.has(name));

    // This also fills the catalog caches, without showing the sidecar any constant.
    const show = progressLine();
    const uncounted: number[] = [];
    const planOnce = (contender: Contender, sql: string) => timeQuery(contender, sql, 0);
    for (const [i, { sql }] of queries.entries()) {
      show(`preparing ${i + 1} of ${queries.length}`);
      await planOnce(stock, sql);
      uncounted.push((await oracle?.count(() => planOnce(all[all.length - 1], sql))) ?? 0);
    }
    await oracle?.settle();

    const results: QueryResult[] = [];
    for (const [i, query] of queries.entries()) {
      const timings = new Map<ContenderName, Timing>();
      for (let turn = 0; turn < contenders.length; turn++) {
        const contender = contenders[(i + turn) % contenders.length];
        // A backend keeps one connection, so the other sidecar's is opened again before the clock starts.
        if (oracle && contender.settings['pg_bayes.mode'] === 'on')
          await acting(contender, (own) => own.query('SELECT bayes.sidecar_model()')).catch(() => {});
        timings.set(contender.name, await timeQuery(contender, query.sql));
      }
      results.push(resultOf(query, timings, uncounted[i]));
      onResult?.(results[i]);
      show(`timed ${i + 1} of ${queries.length}`);
    }

    const judge = contenders.find(({ name }) => name === 'oracle');
    const errors =
      judge &&
      errorsByJoins(
        judge,
        contenders.filter(({ name }) => name === 'stock' || name === 'bayes'),
      );
    for (const [i, { sql }] of queries.entries()) if (!uncounted[i] && !results[i].error) await errors?.add(sql);
    return {
      format: 1,
      data: venue.data,
      title: venue.title,
      date: new Date().toISOString(),
      contenders: contenders.map(({ name }) => name),
      timeoutMs,
      model: venue.model,
      ...(await describeServer(bayes)),
      notes,
      queries: results,
      qErrors: errors?.spreads() ?? [],
    };
  } finally {
    await Promise.all([oracle?.stop(), ...clients.map((client) => client.end())]);
  }
}
