import type { Estimator } from '../estimate/estimator.js';
import type { LearnedColumn } from '../model/columns.js';
import type { TableModel } from '../model/model.js';
import type { WorkloadEntry } from '../model/query.js';
import { independenceError, typicalFilters } from './correlation.js';

/** Columns of one table that extended statistics should cover. */
export interface Advice {
  readonly table: TableModel;
  readonly columns: readonly LearnedColumn[];
  /** The log error of taking them to be independent, summed over the statements that filter them together. */
  readonly worth: number;
}

/** Below this mean log error, a pair is as good as independent. */
const NEGLIGIBLE = 0.05;
/** A list of common combinations is of use only while it can hold most of them. */
const [MAX_COLUMNS, MAX_COMBINATIONS] = [4, 20_000];

/** By the positions of two columns, in either order: what statistics on the pair are worth. */
function pairWorth(estimator: Estimator, table: TableModel, workload: readonly WorkloadEntry[]): Float64Array[] {
  const { columns } = table;
  const worth = columns.map(() => new Float64Array(columns.length));
  for (const { shape, weight } of workload) {
    for (const { filters } of shape.scans.filter((scan) => scan.table === table.id)) {
      const used = [...columns.keys()].filter((i) => filters.some(({ column }) => column === columns[i].id));
      for (const a of used) for (const b of used) if (a < b) worth[a][b] += weight;
    }
  }
  const filters = columns.map(typicalFilters);
  for (const [a, b] of pairsOf(worth)) {
    const error = independenceError(estimator, table.id, filters[a], filters[b]);
    worth[a][b] *= error > NEGLIGIBLE ? error : 0;
    worth[b][a] = worth[a][b];
  }
  return worth;
}

/** Each pair that is worth something, once. */
function pairsOf(worth: readonly Float64Array[]): number[][] {
  return worth.flatMap((row, a) => [...row.keys()].filter((b) => a < b && row[b] > 0).map((b) => [a, b]));
}

function combinations(estimator: Estimator, { id, columns }: TableModel, set: readonly number[]): number {
  const groupBy = set.map((i) => ({ scan: 0, column: columns[i].id }));
  const { grouping } = estimator.answer({ scans: [{ table: id, filters: [] }], equalities: [], groupBy });
  return grouping?.groups ?? Infinity;
}

/** Each set of columns grows from the best pair that no earlier set covers. */
function adviceFor(estimator: Estimator, table: TableModel, workload: readonly WorkloadEntry[]): Advice[] {
  const worth = pairWorth(estimator, table, workload);
  const advice: Advice[] = [];
  for (const set of pairsOf(worth).sort(([a, b], [c, d]) => worth[c][d] - worth[a][b])) {
    if (worth[set[0]][set[1]] === 0) continue;
    const gain = (column: number) => set.reduce((sum, member) => sum + worth[member][column], 0);
    while (set.length < MAX_COLUMNS) {
      const fitting = [...worth.keys()].filter(
        (i) => !set.includes(i) && gain(i) > 0 && combinations(estimator, table, [...set, i]) <= MAX_COMBINATIONS,
      );
      if (fitting.length === 0) break;
      set.push(fitting.reduce((best, i) => (gain(i) > gain(best) ? i : best)));
    }
    const total = set.reduce((sum, member) => sum + gain(member) / 2, 0);
    advice.push({ table, columns: set.sort((a, b) => a - b).map((i) => table.columns[i]), worth: total });
    for (const a of set) for (const b of set) worth[a][b] = 0;
  }
  return advice;
}

/** The most worthwhile first. */
export function adviseStatistics(estimator: Estimator, workload: readonly WorkloadEntry[]): Advice[] {
  return estimator.model.tables
    .flatMap((table) => adviceFor(estimator, table, workload))
    .sort((a, b) => b.worth - a.worth);
}
