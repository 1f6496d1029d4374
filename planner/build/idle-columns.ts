/* A wide table is read and learned without the columns that the workload has no use for. */

import type { Shape } from '../model/query.js';
import { type Key, readsColumn, type Table } from '../model/schema.js';

/** A table with no more columns than this keeps them all, for statements that are still to come. */
const NARROW = 16;
/** A workload that uses more than this share of a table's columns will get to the rest. */
const MOST = 0.75;

/** By table: the columns that statements filter or join. */
function usedColumns(tables: readonly Table[], shapes: readonly Shape[]): Map<number, Set<number>> {
  const used = new Map(tables.map(({ id }) => [id, new Set<number>()]));
  function use({ table, columns }: Key): void {
    for (const column of columns) used.get(table)?.add(column);
  }
  for (const { scans, equalities, computedJoins = [] } of shapes) {
    for (const { table, filters } of scans) use({ table, columns: filters.map(({ column }) => column) });
    for (const { scan, column } of [...equalities, ...computedJoins].flat())
      use({ table: scans[scan].table, columns: [column] });
  }
  return used;
}

/**
 * Call it on tables that have their expressions and derived columns. `keptIn` gives the columns to keep besides.
 * A table of which the shapes use nothing keeps them all.
 */
export function withoutIdleColumns<T extends Table>(
  tables: readonly T[],
  shapes: readonly Shape[],
  keptIn: (table: T) => ReadonlySet<number> | 'all',
): T[] {
  const used = usedColumns(tables, shapes);
  return tables.map((table) => {
    const own = used.get(table.id) as Set<number>;
    const kept = table.columns.length <= NARROW || own.size === 0 ? 'all' : keptIn(table);
    if (kept === 'all') return table;
    const computed = table.columns.filter(({ id }) => id < 0);
    const wanted = new Set([
      ...own,
      ...kept,
      ...table.uniqueKeys.flat(),
      ...table.foreignKeys.flatMap(({ columns }) => columns),
      ...(table.edges ?? []).flatMap(({ a, b }) => [a, b]),
    ]);
    const isWanted = (id: number) =>
      id < 0 || wanted.has(id) || computed.some((column) => readsColumn(column, table.id, table.id, id));
    const columns = table.columns.filter(({ id }) => isWanted(id));
    return columns.length > MOST * table.columns.length ? table : { ...table, columns };
  });
}
