import pg from 'pg';
import type { Among, Column, Source } from '../../../planner/model/schema.js';
import { COLUMN_TYPES, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';
import { type Client, OWN_STATEMENT } from '../connect/connection.js';
import { formOf } from './cells.js';
import { copiedRows, cursorRows } from './streams.js';
import { streamTable } from './table-read.js';
import { columnSql, rowsSql, sampleSql } from './table-sql.js';

function keySql(table: CatalogTable, columns: readonly number[]): string {
  const parts = columns.map((id) => columnSql(table, id, 'key'));
  return parts.length === 1 ? parts[0] : parts.map((part) => `quote_literal(${part})`).join(' || ');
}

const isInt8 = (value: string) => /^-?\d{1,19}$/.test(value) && BigInt.asIntN(64, BigInt(value)) === BigInt(value);

/** A whole-number key is compared as it is, which is quicker and can use an index. */
function amongCondition(table: CatalogTable, { key, values: cells }: Among): { sql: string; values: unknown[] } {
  const text = keySql(table, key.columns);
  if (!cells) return { sql: `${text} IS NOT NULL`, values: [] };
  const values = cells.map(String);
  return key.columns.length === 1 && /^int[248]$/.test(table.baseTypes[key.columns[0]])
    ? { sql: `(${text}) IN (SELECT unnest($1::int8[]))`, values: [values.filter(isInt8)] }
    : { sql: `(${text})::text COLLATE "C" IN (SELECT unnest($1::text[]))`, values: [values] };
}

function extremesSql(table: CatalogTable, { id, name, kind }: Column): string[] {
  // Converting each group's value is much cheaper than converting each row's.
  return ['min', 'max'].map((end) =>
    VALUE_KINDS[kind].isOrdered
      ? COLUMN_TYPES[table.baseTypes[id]].value(`${end}(${pg.escapeIdentifier(name)})`, 0)
      : `${end}(${columnSql(table, id, 'value')})`,
  );
}

const select = (cells: readonly string[], rest: string) => `SELECT ${OWN_STATEMENT} ${cells.join(', ')} ${rest}`;

/** Reads the tables for the learner. Each read holds its table's lock only while it runs. */
export function sourceOf(client: Client, tables: readonly CatalogTable[], seed = 0): Source {
  const tableAt = (id: number) => tables.find((table) => table.id === id) as CatalogTable;
  return {
    keyCounts(key, columns, among) {
      const table = tableAt(key.table);
      const text = keySql(table, key.columns);
      const cells = [text, 'count(*)', ...columns.flatMap((column) => extremesSql(table, column))];
      const passes = amongCondition(table, among ?? { key });
      // The order of a hash table would depend on the plan, and the model on that order.
      const sql = select(cells, `${rowsSql(table)} AND ${passes.sql} GROUP BY 1 ORDER BY 1`);
      const forms = [
        'whole' as const,
        'whole' as const,
        ...columns.flatMap((column) => [formOf(column), formOf(column)]),
      ];
      return streamTable(client, table, () => cursorRows(client, sql, forms, passes.values));
    },

    rows({ id }, keys, columns, among) {
      const table = tableAt(id);
      const cells = [
        ...keys.map((key) => keySql(table, key.columns)),
        ...columns.map((column) => columnSql(table, column.id, 'value')),
      ];
      const forms = [...keys.map(() => 'whole' as const), ...columns.map(formOf)];
      const passes = among && amongCondition(table, among);
      return streamTable(client, table, () =>
        passes
          ? cursorRows(
              client,
              select(cells, `${rowsSql(table)} AND ${passes.sql} LIMIT ${among.limit ?? 'ALL'}`),
              forms,
              passes.values,
            )
          : copiedRows(client, select(cells, sampleSql(table, seed)), forms),
      );
    },
  };
}
