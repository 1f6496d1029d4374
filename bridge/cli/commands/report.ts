import { whole } from '../../dashboard/units.js';
import { withDatabase } from '../../postgres/connect/connection.js';
import { restoreSearchPath } from '../../postgres/connect/search-path.js';
import { type Finding, readFindings } from '../../postgres/diagnostics/report.js';
import { type Timed, timeBothWays } from '../../postgres/diagnostics/time-both-ways.js';
import { sidecarModel } from '../../postgres/store/models.js';
import { required } from '../process/environment.js';
import { formatTable, printable } from '../process/table.js';
import { readStatementFile } from '../process/text-file.js';

function describe(finding: Finding, rank: number, all: readonly Finding[]): string {
  const { queryId, schemas, statement, calls, totalMs, relations, stockRows, bayesRows, cause } = finding;
  const isShared = all.some((other) => other !== finding && other.queryId === queryId);
  return [
    `${rank + 1}. ${(statement ?? '(not in pg_stat_statements)').replace(/\s+/g, ' ')}`,
    `queryid ${queryId}: ${whole(calls)} calls, ${whole(totalMs)} ms in all`,
    ...(isShared ? [`in schema ${schemas.join(', ')}; the calls and the time are those of all schemas`] : []),
    `rows of ${relations.join(', ')}: ${whole(stockRows)} by PostgreSQL, ${whole(bayesRows)} by pg_bayes`,
    ...(cause ? [`why: ${cause}`] : []),
    ...(finding.planChanges
      ? [`plan now:      ${finding.stockPlan}`, `with pg_bayes: ${finding.bayesPlan}`]
      : ['the plan stays the same']),
  ]
    .map(printable)
    .join('\n   ');
}

async function timeStatements(path: string, json?: boolean): Promise<void> {
  const statements = await readStatementFile(path);
  const all = await withDatabase(required('DATABASE_URL'), 'pg-bayes', async (client) => {
    if (!(await sidecarModel(client))) throw new Error('no model is in use. Run pg-bayes doctor.');
    await restoreSearchPath(client);
    await client.query('RESET jit; RESET DateStyle; RESET IntervalStyle');
    const timed: Timed[] = [];
    for (const statement of statements) {
      console.error(`timing ${timed.length + 1} of ${statements.length}`);
      timed.push(await timeBothWays(client, statement));
    }
    return timed;
  });
  if (json) return console.log(JSON.stringify(all));
  const shown = (ms?: number) => (Number.isFinite(ms) ? (ms as number).toFixed(1) : '-');
  const rows = all.map(({ statement, stockMs, bayesMs }, i) => [
    `${i + 1}. ${statement.replace(/\s+/g, ' ').slice(0, 70)}`,
    shown(stockMs),
    shown(bayesMs),
  ]);
  console.log(formatTable([['milliseconds', 'PostgreSQL', 'pg_bayes'], ...rows]));
  for (const [i, { problem }] of all.entries()) if (problem) console.log(`${i + 1}: ${problem}`);
}

export async function report({ top, time, json }: { top: number; time?: string; json?: boolean }): Promise<void> {
  if (time !== undefined) return timeStatements(time, json);
  const findings = await withDatabase(required('DATABASE_URL'), 'pg-bayes', readFindings);
  if (json) return console.log(JSON.stringify(findings.slice(0, top)));
  if (findings.length === 0)
    return console.log('Nothing is recorded yet. Build a model, set pg_bayes.mode = shadow, and let the workload run.');
  const changing = findings.filter(({ planChanges }) => planChanges).length;
  console.log(
    [
      ...findings.slice(0, top).map((finding, rank) => describe(finding, rank, findings)),
      `${changing} of ${findings.length} recorded statements would get another plan.`,
    ].join('\n\n'),
  );
}
