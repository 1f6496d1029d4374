import type { Summary } from '../../../bridge/postgres/store/models.js';
import type { ContenderName } from './contenders.js';
import { percentile } from './q-error.js';
import type { Timing } from './timing.js';

/** Times include planning, and are null for a contender that did not run. */
export interface QueryResult extends Record<`${ContenderName}Ms`, number | null> {
  readonly id: string;
  readonly sameResult: boolean;
  /** Given where the results differ, but so do stock's own under other plans. */
  readonly varies?: true;
  readonly empty: boolean;
  /** Whether pg_bayes planned it with the model's estimates. */
  readonly answered: boolean;
  /** Sub-joins that the oracle could not count in time. */
  readonly uncounted: number;
  readonly error?: string;
  readonly runs: Partial<Record<ContenderName, Omit<Timing, 'result'>>>;
}

export const isDifferent = ({ sameResult, varies }: QueryResult) => !sameResult && !varies;

export interface Spread {
  readonly count: number;
  readonly median: number;
  readonly p95: number;
  readonly p99: number;
  readonly max: number;
}

/** The contents of results.json. */
export interface Results {
  readonly format: 1;
  /** `synthetic`, `imdb`, a data folder's name, or `database`. */
  readonly data: string;
  readonly title: string;
  readonly date: string;
  readonly contenders: readonly ContenderName[];
  readonly timeoutMs: number;
  readonly model: Summary | null;
  readonly versions: Readonly<Record<string, string>>;
  readonly settings: Readonly<Record<string, string>>;
  readonly notes: readonly string[];
  readonly queries: readonly QueryResult[];
  /** The q-errors of sub-joins against the oracle's counts. */
  readonly qErrors: readonly ({ readonly joins: number } & Partial<Record<ContenderName, Spread>>)[];
}

export function spreadOf(values: readonly number[]): Spread {
  const [median, p95, p99, max] = [50, 95, 99, 100].map((percent) => percentile(values, percent));
  return { count: values.length, median, p95, p99, max };
}

export const isMuchSlower = (ms: number, than: number) => ms > 1.5 * than && ms > than + 20;

export function totalsOf({ queries }: Results, name: ContenderName) {
  const done = queries.filter(({ error }) => !error);
  const runs = done.flatMap(({ runs }) => runs[name] ?? []);
  const sum = (values: number[]) => values.reduce((a, b) => a + b, 0);
  const pairs = done.map((query) => [query[`${name}Ms`] ?? 0, query.stockMs ?? 0]);
  const joins = runs.flatMap(({ joinErrors = [] }) => joinErrors);
  return {
    joins: joins.length,
    misjudged: joins.filter((error) => error >= 10).length,
    seconds: sum(pairs.map(([own]) => own)) / 1000,
    executionSeconds: sum(runs.map(({ executionMs }) => executionMs)) / 1000,
    planningMs: percentile(
      runs.map(({ planningMs }) => planningMs),
      50,
    ),
    timedOut: runs.filter(({ timedOut }) => timedOut).length,
    slower: pairs.filter(([own, stock]) => isMuchSlower(own, stock)).length,
    faster: pairs.filter(([own, stock]) => isMuchSlower(stock, own)).length,
  };
}

/** The table that the terminal and the report both show. */
export function summaryRows(results: Results): [label: string, ...cells: (string | number)[]][] {
  const { contenders, timeoutMs } = results;
  const all = contenders.map((name) => totalsOf(results, name));
  const [stock, oracle] = [all[contenders.indexOf('stock')], all[contenders.indexOf('oracle')]];
  const row = (label: string, cell: (totals: typeof stock) => string | number): [string, ...(string | number)[]] => [
    label,
    ...all.map(cell),
  ];
  return [
    row('total seconds, with planning', ({ seconds }) => seconds.toFixed(1)),
    row('  against stock', ({ seconds }) => (seconds / stock.seconds).toFixed(2)),
    ...(oracle ? [row('  against the oracle', ({ seconds }) => (seconds / oracle.seconds).toFixed(2))] : []),
    row('total seconds, without planning', ({ executionSeconds }) => executionSeconds.toFixed(1)),
    row('median planning, ms', ({ planningMs }) => planningMs.toFixed(2)),
    row('  against stock', ({ planningMs }) => (planningMs / stock.planningMs).toFixed(2)),
    row(`stopped at ${timeoutMs / 1000} s`, ({ timedOut }) => timedOut),
    row('over 1.5 times and 20 ms faster than stock', ({ faster }) => faster),
    row('over 1.5 times and 20 ms slower than stock', ({ slower }) => slower),
    row('joins misjudged tenfold', ({ joins, misjudged }) => `${misjudged} of ${joins}`),
  ];
}

export function summaryLine({ queries }: Results): string {
  const count = (test: (query: QueryResult) => unknown) => queries.filter(test).length;
  return [
    `${queries.length} queries`,
    `${count(({ empty, error }) => !empty && !error)} match rows`,
    `${count(({ answered }) => answered)} planned with the model`,
    `${count(isDifferent)} with different results`,
    `${count(({ varies }) => varies)} whose rows vary under stock too`,
    `${count(({ error }) => error)} failed`,
    `${count(({ uncounted }) => uncounted)} with sub-joins that the oracle did not count in time`,
  ].join('; ');
}
