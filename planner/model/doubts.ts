import type { ColumnRef, Query, ScanSet, WorkloadEntry } from './query.js';

/** Columns of one table on which a run has shown the model to be far off: filtered together, or else joined on. */
export interface DoubtedColumns {
  readonly table: number;
  readonly columns: readonly number[];
  readonly isJoin: boolean;
}

/** An estimate that was far off. A join has a part for each of its two tables. */
export interface Doubt {
  readonly parts: readonly DoubtedColumns[];
  /** The actual rows over the estimated. */
  readonly ratio: number;
}

/** The scans of a query that use the columns in the same way. `columnsOf` reads a scan's filter. */
export function scansUsing<F>(
  { scans, equalities }: Query<F>,
  { table, columns, isJoin }: DoubtedColumns,
  columnsOf: (filter: F) => readonly ColumnRef[],
): ScanSet {
  return scans.reduce((found, scan, i) => {
    if (scan.table !== table) return found;
    const used = isJoin ? equalities.flat().filter((column) => column.scan === i) : scan.filters.flatMap(columnsOf);
    return columns.every((id) => used.some(({ column }) => column === id)) ? found | (1 << i) : found;
  }, 0);
}

/** The statements that use doubted columns together get the weight of the whole workload, so the learner serves them first. */
export function steeredWorkload(
  workload: readonly WorkloadEntry[],
  doubted: readonly DoubtedColumns[],
): WorkloadEntry[] {
  const total = workload.reduce((sum, { weight }) => sum + weight, 0);
  const steered = [...workload];
  for (const one of doubted) {
    const places = [...workload.keys()].filter((i) => scansUsing(workload[i].shape, one, (filter) => [filter]));
    for (const i of places) steered[i] = { ...steered[i], weight: steered[i].weight + total / places.length };
  }
  return steered;
}
