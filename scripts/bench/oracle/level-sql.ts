import type { CatalogTable } from '../../../bridge/postgres/catalog/catalog.js';
import { filterSql, operandSql } from '../../../bridge/postgres/rows/filter-sql.js';
import { tableSql } from '../../../bridge/postgres/rows/table-sql.js';
import type { Equalities, Query, ScanColumn, ScanSet } from '../../../planner/model/query.js';

/** The parts of one query level, back in SQL. A part that cannot be written is undefined. */
export interface LevelSql {
  /** By scan, then by filter. */
  readonly filters: readonly (readonly (string | undefined)[])[];
  operand(column: ScanColumn): string | undefined;
  /** A scan's FROM and WHERE clauses. */
  from(scan: number): string | undefined;
  /** A scan's passing rows as a sub-query, with some `extra` outputs. */
  subquery(scan: number, extra?: readonly string[]): string;
  /** The equalities among those sub-queries that are in `subjoin`. */
  conditions(equalities: Equalities, subjoin: ScanSet): string;
}

export function levelSql(catalog: ReadonlyMap<number, CatalogTable>, { scans }: Query): LevelSql {
  const tables = scans.map(({ table }) => catalog.get(table));
  const filters = tables.map((table, scan) => scans[scan].filters.map((filter) => table && filterSql(table, filter)));
  function operand(column: ScanColumn): string | undefined {
    const table = tables[column.scan];
    return table && operandSql(table, column);
  }
  function from(scan: number): string | undefined {
    const table = tables[scan];
    return table && `FROM ${tableSql(table)} WHERE ${['true', ...filters[scan].filter(Boolean)].join(' AND ')}`;
  }
  function conditions(equalities: Equalities, subjoin: ScanSet): string {
    const pairs = equalities.flatMap((columns) => {
      const [first, ...others] = columns
        .filter(({ scan }) => subjoin & (1 << scan))
        .map((column) => `s${column.scan}.${operand(column)}`);
      return others.map((other) => `${first} = ${other}`);
    });
    return [...pairs, 'true'].join(' AND ');
  }
  const subquery = (scan: number, extra: readonly string[] = []) =>
    `(SELECT ${['*', ...extra]} ${from(scan)}) s${scan}`;
  return { filters, operand, from, subquery, conditions };
}
