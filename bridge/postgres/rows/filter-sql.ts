import pg from 'pg';
import { PREDICATE_KINDS } from '../../../planner/model/predicates/kinds.js';
import type { ColumnRef, Filter, Predicate } from '../../../planner/model/query.js';
import { kindOfType, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import type { CatalogTable } from '../catalog/catalog.js';

const columnOf = (table: CatalogTable, { column }: ColumnRef) => table.columns.find(({ id }) => id === column);

/** Returns nothing for a column of a type that pg_bayes does not read. */
export function operandSql(table: CatalogTable, operand: ColumnRef): string | undefined {
  const column = columnOf(table, operand);
  return operand.expression ? `(${operand.expression.sql})` : column && pg.escapeIdentifier(column.name);
}

function predicateSql(table: CatalogTable, predicate: Predicate): string | undefined {
  const { test, values, expression, type = 0 } = predicate;
  const name = expression ? kindOfType(type) : columnOf(table, predicate)?.kind;
  const operand = operandSql(table, predicate);
  if (!name || !operand) return undefined;
  const { sql, isRange } = PREDICATE_KINDS[test];
  const kind = VALUE_KINDS[name];
  if (!sql || kind.isOnDemand || kind.form === 'items') return undefined;
  switch (kind.form) {
    case 'text':
      return sql(
        operand,
        values.map((value) => pg.escapeLiteral(String(value))),
      );
    case 'number': {
      const numbers = values.filter((value) => typeof value !== 'string');
      if (numbers.length < values.length || (kind.label && isRange)) return undefined;
      return sql(
        kind.label?.(operand) ?? operand,
        numbers.map((value) => kind.literal(value, type)),
      );
    }
    default:
      return kind satisfies never;
  }
}

/** A filter as the hooks sent it, back in SQL. Returns nothing where that cannot be written. */
export function filterSql(table: CatalogTable, filter: Filter): string | undefined {
  if (!('parts' in filter)) return predicateSql(table, filter);
  const parts = filter.parts.map((part) => filterSql(table, part));
  if (parts.includes(undefined)) return undefined;
  return filter.connective === 'not'
    ? `((${parts.join(' and ')}) is not true)`
    : `(${parts.join(` ${filter.connective} `)})`;
}
