import pg from 'pg';
import type { ColumnRef, Filter, Predicate } from '../../../planner/model/query.js';
import type { Column } from '../../../planner/model/schema.js';
import type { CatalogTable } from '../catalog/catalog.js';

const LITERAL_TYPES: Readonly<Record<string, string>> = { timestamp: 'timestamp', instant: 'timestamptz' };
/** The OIDs of boolean, date, timestamp and timestamptz, for expressions. */
const KINDS: Readonly<Record<number, Column['kind']>> = {
  16: 'boolean',
  1082: 'timestamp',
  1114: 'timestamp',
  1184: 'instant',
};

const columnOf = (table: CatalogTable, { column }: ColumnRef) => table.columns.find(({ id }) => id === column);

/** Returns nothing for a column of a type that pg_bayes does not read. */
export function operandSql(table: CatalogTable, operand: ColumnRef): string | undefined {
  const column = columnOf(table, operand);
  return operand.expression ? `(${operand.expression.sql})` : column && pg.escapeIdentifier(column.name);
}

/** Undoes the forms of bridge/extension/constants.c. */
function literal(value: Predicate['values'][number], kind: string | undefined, type: number | undefined): string {
  if (typeof value === 'string') return pg.escapeLiteral(value);
  if (kind === 'boolean') return `${value === 1}`;
  if (kind === 'enum')
    return `(SELECT enumlabel FROM pg_enum WHERE enumtypid = ${type} AND enumsortorder = ${value})::text`;
  if (typeof value === 'number' && !Number.isFinite(value)) return `'${value}'`;
  const time = LITERAL_TYPES[kind ?? ''];
  return time ? `(${time} '2000-01-01 00:00+00' + interval '${BigInt(value)} microseconds')` : `(${value})`;
}

/** A filter as the hooks sent it, back in SQL. */
export function filterSql(table: CatalogTable, filter: Filter): string | undefined {
  if ('parts' in filter) {
    const parts = filter.parts.map((part) => filterSql(table, part));
    return parts.includes(undefined) ? undefined : `(${parts.join(` ${filter.connective} `)})`;
  }
  const { test, type, expression } = filter;
  const kind = expression ? KINDS[type ?? 0] : columnOf(table, filter)?.kind;
  const operand = operandSql(table, filter);
  const values = filter.values.map((value) => literal(value, kind, type));
  if (!operand || (kind === 'enum' && /[<>]/.test(test))) return undefined;
  const left = kind === 'enum' ? `${operand}::text` : operand;
  if (test !== 'in' && test !== 'not in') return `${left} ${test} ${values[0] ?? ''}`;
  return values.length > 0 ? `${left} ${test} (${values.join(', ')})` : `${test === 'not in'}`;
}
