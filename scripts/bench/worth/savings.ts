/* Is the time saved that pg_bayes reports the time that a client saves? */

import { formatTable } from '../../../bridge/cli/process/table.js';
import type { Client } from '../../../bridge/postgres/connect/connection.js';
import { timed } from '../../session.js';
import { asNewRole, type Setting, sum } from '../adaptive/setting.js';
import { progressLine } from '../harness/progress.js';
import type { BenchQuery } from '../harness/queries.js';

/** By queryid: the queries that differ only in their constants. */
export async function byStatement(client: Client, queries: readonly BenchQuery[]): Promise<Map<string, BenchQuery[]>> {
  const statements = new Map<string, BenchQuery[]>();
  for (const query of queries) {
    // JSON would round the number.
    const { rows } = await client.query(`EXPLAIN (VERBOSE) ${query.sql}`);
    const [queryId] = rows.flatMap((row) => /^Query Identifier: (.*)/.exec(row['QUERY PLAN'])?.[1] ?? []);
    statements.set(queryId, [...(statements.get(queryId) ?? []), query]);
  }
  return statements;
}

async function timeAll(client: Client, queries: readonly BenchQuery[], mode: 'on' | 'off'): Promise<number> {
  let ms = 0;
  for (const { sql } of queries) ms += (await timed(client, sql, mode)).ms;
  return ms;
}

interface Compared {
  readonly name: string;
  readonly reportedMs: number;
  readonly marginMs: number;
  readonly measuredMs: number;
  /** A run of stock's, by the guard's account and by the client's. */
  readonly guardStockMs: number;
  readonly clientStockMs: number;
}

const LARGEST_ERRORS = 5;

function summarize(known: readonly Compared[], statements: number): string {
  const [reported, measured] = [sum(known.map((one) => one.reportedMs)), sum(known.map((one) => one.measuredMs))];
  const margin = Math.hypot(...known.map(({ marginMs }) => marginMs));
  const errorOf = ({ reportedMs, measuredMs }: Compared) => Math.abs(reportedMs - measuredMs);
  const largest = known
    .toSorted((a, b) => errorOf(b) - errorOf(a))
    .slice(0, LARGEST_ERRORS)
    .map((one) => [one.name, ...[one.reportedMs, one.measuredMs, one.guardStockMs, one.clientStockMs].map(Math.round)]);
  return `${formatTable([['largest errors, ms', 'reported', 'measured', 'stock, by the guard', 'by the client'], ...largest])}

${formatTable([
  ['statements known', `${known.length} of ${statements}`],
  ['seconds saved, as reported', `${(reported / 1000).toFixed(2)}, give or take ${(margin / 1000).toFixed(2)}`],
  ['as the client measured', (measured / 1000).toFixed(2)],
  ['ratio', (reported / measured).toFixed(2)],
  ['statements within their own margin', known.filter((one) => errorOf(one) <= one.marginMs).length],
])}`;
}

/** Each statement that becomes known is then timed once more on stock, which the guard does not see. */
export function compareSavings(setting: Setting): Promise<void> {
  const show = progressLine();
  return asNewRole(setting, async (client, role) => {
    await client.query('SET pg_bayes.mode = off; SET pg_bayes.adaptive = on');
    const statements = await byStatement(client, setting.queries);
    const known: Compared[] = [];
    for (const [place, [queryId, queries]] of [...statements].entries()) {
      let bayesMs = 0;
      for (let run = 0; run < setting.runs; run++) bayesMs += await timeAll(client, queries, 'on');
      const { rows } = await client.query(
        `SELECT saved_ms - lost_ms AS "reportedMs", margin_ms AS "marginMs", stock_ms AS "guardStockMs" FROM bayes.savings
         WHERE queryid = $1 AND role::text = $2 AND certainty <> 'unknown'`,
        [queryId, role],
      );
      show(`${place + 1} of ${statements.size} statements`);
      if (rows.length === 0) continue;
      const stockMs = await timeAll(client, queries, 'off');
      const measuredMs = setting.runs * stockMs - bayesMs;
      known.push({ ...rows[0], name: queries[0].id, measuredMs, clientStockMs: stockMs / queries.length });
    }
    console.log(summarize(known, statements.size));
  });
}
