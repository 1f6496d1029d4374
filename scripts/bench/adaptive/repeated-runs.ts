import { formatTable } from '../../../bridge/cli/process/table.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { lastOutcome, timed } from '../../session.js';
import { progressLine } from '../harness/progress.js';
import { percentile } from '../harness/q-error.js';
import { asNewRole, type Setting, sum, withNewSidecar } from './setting.js';

interface Timed {
  readonly id: string;
  readonly stockMs: number;
  readonly bayesMs: number[];
  readonly outcomes: string[];
}

const REPEAT_BELOW_MS = 500;

const isSlower = (ms: number, stockMs: number) => ms > 1.5 * stockMs && ms > stockMs + 20;

/** The median of three runs, or one long one. They also warm what the query reads. */
async function stockTime(client: Client, sql: string): Promise<number> {
  const times = [(await timed(client, sql, 'off')).ms];
  while (times.length < 3 && times[0] < REPEAT_BELOW_MS) times.push((await timed(client, sql, 'off')).ms);
  return percentile(times, 50);
}

function summarize(all: readonly Timed[], runs: number): string {
  const stockMs = sum(all.map((one) => one.stockMs));
  const rows = Array.from({ length: runs }, (_, run) => {
    const ms = sum(all.map(({ bayesMs }) => bayesMs[run]));
    const slower = all.filter((one) => isSlower(one.bayesMs[run], one.stockMs)).map(({ id }) => id);
    const onStock = all.filter(({ outcomes }) => outcomes[run] !== 'answered').length;
    return [run + 1, (ms / 1000).toFixed(1), (ms / stockMs).toFixed(3), onStock, slower.length, slower.join(' ')];
  });
  return `${all.length} queries take ${(stockMs / 1000).toFixed(1)} s on stock
${formatTable([['run', 'seconds', 'against stock', 'planned as stock', '1.5 times and 20 ms slower', ''], ...rows])}`;
}

/** The guard does not see the runs on stock. */
async function trial(client: Client, { queries, runs, json }: Setting): Promise<Timed[]> {
  const show = progressLine();
  const all: Timed[] = [];
  for (const { id, sql } of queries) {
    const one: Timed = { id, stockMs: await stockTime(client, sql), bayesMs: [], outcomes: [] };
    for (let run = 0; run < runs; run++) {
      one.bayesMs.push((await timed(client, sql, 'on')).ms);
      one.outcomes.push(await lastOutcome(client));
    }
    if (json) console.log(JSON.stringify(one));
    show(`${all.push(one)} of ${queries.length} queries`);
  }
  return all;
}

/** The outcomes are those of the first trial. */
function medians(trials: readonly Timed[][]): Timed[] {
  const median = (query: number, ms: (one: Timed) => number) =>
    percentile(
      trials.map((all) => ms(all[query])),
      50,
    );
  return trials[0].map((first, query) => ({
    ...first,
    stockMs: median(query, ({ stockMs }) => stockMs),
    bayesMs: first.bayesMs.map((_, run) => median(query, ({ bayesMs }) => bayesMs[run])),
  }));
}

/** Each query's first runs with pg_bayes, against its time on stock. */
export async function repeatedRuns(setting: Setting): Promise<void> {
  const trials: Timed[][] = [];
  while (trials.length < (setting.trials ?? 1))
    trials.push(await withNewSidecar(setting.sandbox, () => asNewRole(setting, (client) => trial(client, setting))));
  (setting.json ? console.error : console.log)(summarize(medians(trials), setting.runs));
}
