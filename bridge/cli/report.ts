import { withDatabase } from '../postgres/connection.js';
import { type Finding, readFindings } from '../postgres/report.js';
import { required } from './environment.js';

const whole = (count: number) => Math.round(count).toLocaleString('en-US');

function describe(finding: Finding, rank: number): string {
  const { queryId, statement, calls, totalMs, relations, stockRows, bayesRows, cause } = finding;
  return [
    // A statement's text is anyone's, so it must not steer the terminal.
    `${rank + 1}. ${(statement ?? '(not in pg_stat_statements)').replace(/[\s\p{Cc}]+/gu, ' ')}`,
    `queryid ${queryId}: ${whole(calls)} calls, ${whole(totalMs)} ms in all`,
    `rows of ${relations.join(', ')}: ${whole(stockRows)} by PostgreSQL, ${whole(bayesRows)} by pg_bayes`,
    ...(cause ? [`why: ${cause}`] : []),
    ...(finding.planChanges
      ? [`plan now:      ${finding.stockPlan}`, `with pg_bayes: ${finding.bayesPlan}`]
      : ['the plan stays the same']),
  ]
    .map((line) => line.replace(/\p{Cc}/gu, ' '))
    .join('\n   ');
}

export async function report({ top, json }: { top: number; json?: boolean }): Promise<void> {
  const findings = await withDatabase(required('DATABASE_URL'), 'pg-bayes', readFindings);
  if (json) return console.log(JSON.stringify(findings.slice(0, top)));
  if (findings.length === 0)
    return console.log('Nothing is recorded yet. Build a model, set pg_bayes.mode = shadow, and let the workload run.');
  const changing = findings.filter(({ planChanges }) => planChanges).length;
  console.log(
    [
      ...findings.slice(0, top).map(describe),
      `${changing} of ${findings.length} recorded statements would get another plan.`,
    ].join('\n\n'),
  );
}
