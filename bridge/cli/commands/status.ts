import { kilobytes } from '../../dashboard/units.js';
import { withDatabase } from '../../postgres/connect/connection.js';
import { readStatus } from '../../postgres/diagnostics/status.js';
import { required } from '../process/environment.js';
import { formatTable } from '../process/table.js';
import { describeExclusion } from './exclude.js';

const SHOWN_FACTORS = 10;

function duration(seconds: number): string {
  const [size, unit] = (
    [
      [86_400, 'd'],
      [3600, 'h'],
      [60, 'min'],
    ] as const
  ).find(([size]) => seconds >= size) ?? [1, 's'];
  return `${Math.round(seconds / size)} ${unit}`;
}

const section = (head: string[], rows: (string | number)[][]) => (rows.length > 0 ? formatTable([head, ...rows]) : '');

export async function status(options: { json?: boolean }): Promise<void> {
  const found = await withDatabase(required('DATABASE_URL'), 'pg-bayes', readStatus);
  if (options.json) return console.log(JSON.stringify(found));
  const { model, statements, tables, factors, rebuilds, exclusions } = found;
  const parts = [
    model
      ? `Model ${model} is in use.`
      : model === 0
        ? 'There is no model yet. Run pg-bayes rebuild --wait.'
        : 'No sidecar answers on pg_bayes.socket. Start pg-bayes serve.',
    section(
      ['statements since the server started', ''],
      statements.filter((row) => row.statements > 0).map((row) => [row.outcome, row.statements]),
    ),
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
    section(
      [`most used of ${factors.length} materialized factors`, 'kB', 'hit rate'],
      factors
        .slice(0, SHOWN_FACTORS)
        .map(({ table, columns, bytes, hitRate }) => [
          `${table}: ${columns.join(', ')}`,
          kilobytes(bytes),
          `${Math.round(100 * (hitRate ?? 0))}%`,
        ]),
    ),
    rebuilds
      .map(
        ({ id, state, requestedAt, version, message }) =>
          `rebuild ${id}, asked for ${duration((Date.now() - +requestedAt) / 1000)} ago: ${state}${version ? `, model ${version}` : ''}${message ? `; ${message}` : ''}`,
      )
      .join('\n'),
    exclusions.map((exclusion) => `excluded: ${describeExclusion(exclusion)}`).join('\n'),
  ];
  console.log(parts.filter(Boolean).join('\n\n'));
}
