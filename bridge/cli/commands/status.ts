import { describeFactors, factorTable } from '../../dashboard/factor-summary.js';
import { kilobytes } from '../../dashboard/units.js';
import { withDatabase } from '../../postgres/connect/connection.js';
import { readStatus, type Status } from '../../postgres/diagnostics/status.js';
import { describeSetAside } from '../../postgres/store/set-aside.js';
import { required } from '../process/environment.js';
import { formatTable, printable } from '../process/table.js';
import { describeDecision } from './decisions.js';
import { describeExclusion } from './exclude.js';

const UNITS = [
  [86_400, 'd'],
  [3600, 'h'],
  [60, 'min'],
] as const;

function duration(seconds: number): string {
  const [size, unit] = UNITS.find(([size]) => seconds >= size) ?? [1, 's'];
  return `${Math.round(seconds / size)} ${unit}`;
}

const section = (head: string[], rows: (string | number)[][]) => (rows.length > 0 ? formatTable([head, ...rows]) : '');

function describeModel(model: Status['model']): string {
  if (model === null) return 'No sidecar answers on pg_bayes.socket. Start pg-bayes serve.';
  return model === 0 ? 'There is no model yet. Run pg-bayes rebuild --wait.' : `Model ${model} is in use.`;
}

function describeRebuild({ id, state, requestedAt, version, message }: Status['rebuilds'][number]): string {
  const outcome = `${state}${version ? `, model ${version}` : ''}${message ? `; ${message}` : ''}`;
  return `rebuild ${id}, asked for ${duration((Date.now() - +requestedAt) / 1000)} ago: ${outcome}`;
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
        ageSeconds === null ? '-' : duration(ageSeconds),
      ]),
    ),
    model ? factorSection(found) : '',
    rebuilds.map(describeRebuild).join('\n'),
    setAside.map((one) => printable(describeSetAside(one))).join('\n'),
    exclusions.map((exclusion) => `excluded: ${describeExclusion(exclusion)}`).join('\n'),
  ];
  console.log(parts.filter(Boolean).join('\n\n'));
}
