import { describeFactors, factorTable } from '../../dashboard/factor-summary.js';
import {
  describeParts,
  describeTotal,
  leadingStatements,
  SAVINGS_HEAD,
  savingCells,
} from '../../dashboard/savings-summary.js';
import { duration, kilobytes } from '../../dashboard/units.js';
import { withDatabase } from '../../postgres/connect/connection.js';
import { readStatus, type Status } from '../../postgres/diagnostics/status.js';
import { describeSetAside } from '../../postgres/store/set-aside.js';
import { required } from '../process/environment.js';
import { formatTable, printable } from '../process/table.js';
import { describeDecision } from './decisions.js';
import { describeExclusion } from './exclude.js';

const SHOWN_SAVINGS = 10;

const age = (ms: number) => duration(Math.max(1000, ms));

const section = (head: string[], rows: (string | number)[][]) => (rows.length > 0 ? formatTable([head, ...rows]) : '');

function describeModel(model: Status['model']): string {
  if (model === null) return 'No sidecar answers on pg_bayes.socket. Start pg-bayes serve.';
  return model === 0 ? 'There is no model yet. Run pg-bayes rebuild --wait.' : `Model ${model} is in use.`;
}

function describeRebuild({ id, state, requestedAt, version, message }: Status['rebuilds'][number]): string {
  const outcome = `${state}${version ? `, model ${version}` : ''}${message ? `; ${message}` : ''}`;
  return `rebuild ${id}, asked for ${age(Date.now() - +requestedAt)} ago: ${outcome}`;
}

function savingsSection({ savings }: Status): string {
  const rows = leadingStatements(savings, SHOWN_SAVINGS).map((one) => [
    `${one.queryId ?? '-'} of ${one.role}`,
    ...savingCells(one),
  ]);
  return [describeTotal(savings), describeParts(savings), section(['statement', ...SAVINGS_HEAD], rows)]
    .filter(Boolean)
    .join('\n');
}

/** The sentence on the factors, and the most useful of them. */
export function factorSection(found: Status): string {
  const { head, rows } = factorTable(found);
  return [describeFactors(found), section(head, rows)].filter(Boolean).join('\n');
}

export async function status(options: { json?: boolean }): Promise<void> {
  const found = await withDatabase(required('DATABASE_URL'), 'pg-bayes', readStatus);
  if (options.json) return console.log(JSON.stringify(found));
  const { model, statements, tables, rebuilds, setAside, exclusions, decisions } = found;
  const parts = [
    describeModel(model),
    savingsSection(found),
    section(
      ['statements since the server started', ''],
      statements.filter((row) => row.statements > 0).map((row) => [row.outcome, row.statements]),
    ),
    section(
      ["the guard's decisions", ''],
      decisions.counts.map(({ planner, reason, statements }) => [`${planner}, ${reason}`, statements]),
    ),
    decisions.costliest.map(describeDecision).join('\n'),
    section(
      ['table', 'model', 'rows', 'kB', 'age'],
      tables.map(({ table, kind, rows, bytes, ageSeconds }) => [
        table,
        kind ?? '-',
        rows,
        kilobytes(bytes),
        ageSeconds === null ? '-' : age(1000 * ageSeconds),
      ]),
    ),
    model ? factorSection(found) : '',
    rebuilds.map(describeRebuild).join('\n'),
    setAside.map((one) => printable(describeSetAside(one))).join('\n'),
    exclusions.map((exclusion) => `excluded: ${describeExclusion(exclusion)}`).join('\n'),
  ];
  console.log(parts.filter(Boolean).join('\n\n'));
}
