import type { Estimator } from '../estimate/estimator.js';
import type { LearnedColumn } from '../model/columns.js';
import { valueCounts } from '../model/columns.js';
import type { TableModel } from '../model/model.js';
import type { Predicate, WorkloadEntry } from '../model/query.js';
import { comparerFor, type Value } from '../model/values/order.js';

/** Columns of one table that extended statistics should cover. */
export interface Advice {
  readonly table: TableModel;
  readonly columns: readonly LearnedColumn[];
  /** The log error of taking them to be independent, summed over the statements that filter them together. */
  readonly worth: number;
}

/** A column is probed by its commonest values, or if it has many, by this many ranges as well. */
const [COMMON_VALUES, RANGES] = [8, 4];
/** Below this mean log error, a pair is as good as independent. */
const NEGLIGIBLE = 0.05;
/** A list of common combinations is of use only while it can hold most of them. */
const [MAX_COLUMNS, MAX_COMBINATIONS] = [4, 20_000];

function probesOf(column: LearnedColumn): Predicate[][] {
  const { id, bins, whole } = column;
  const counts = valueCounts(whole);
  const rows = new Map<Value, number>(
    Array.from(whole.values as ArrayLike<Value>, (value, code) => [value, counts[code]]),
  );
  for (const [i, point] of [...bins.points].entries()) rows.set(point, (rows.get(point) ?? 0) + bins.cellRows[2 * i]);
  const test = (name: Predicate['test'], value: Value): Predicate => ({ column: id, test: name, values: [value] });
  const common = [...rows].sort((a, b) => b[1] - a[1]).slice(0, COMMON_VALUES);
  const sorted = [...rows.keys()].sort(comparerFor(column));
  const cut = (range: number) => sorted[Math.floor(((sorted.length - 1) * range) / RANGES)];
  const ranges = column.kind === 'text' || sorted.length <= 2 * COMMON_VALUES ? [] : [...Array(RANGES).keys()];
  return [
    ...common.map(([value]) => [test('in', value)]),
    ...ranges.map((range) => [test('>', cut(range)), test('<=', cut(range + 1))]),
  ];
}

/** How far independence is off, as a mean log error over the rows that the probes reach. */
function dependence(shareOf: (filters: Predicate[]) => number, a: Predicate[][], b: Predicate[][]): number {
  const others = b.map(shareOf);
  let [error, total] = [0, 0];
  for (const first of a) {
    const own = shareOf(first);
    b.forEach((second, i) => {
      const joint = shareOf([...first, ...second]);
      if (!(joint * own * others[i] > 0)) return;
      error += joint * Math.abs(Math.log(joint / (own * others[i])));
      total += joint;
    });
  }
  return total > 0 ? error / total : 0;
}

function adviceFor(estimator: Estimator, table: TableModel, workload: readonly WorkloadEntry[]): Advice[] {
  const { columns } = table;
  const probes = columns.map(probesOf);
  function shareOf(filters: Predicate[]): number {
    const { judged, logSelectivities } = estimator.answer({ scans: [{ table: table.id, filters }], equalities: [] });
    return judged[0].includes(false) ? 0 : Math.exp(logSelectivities.get(1) ?? 0);
  }
  const worth = columns.map(() => new Float64Array(columns.length));
  for (const { shape, weight } of workload) {
    for (const { filters } of shape.scans.filter((scan) => scan.table === table.id)) {
      const used = [...columns.keys()].filter((i) => filters.some(({ column }) => column === columns[i].id));
      for (const a of used) for (const b of used) if (a < b) worth[a][b] += weight;
    }
  }
  const pairs = columns.flatMap((_, a) => columns.flatMap((_, b) => (worth[a][b] > 0 ? { a, b } : [])));
  for (const { a, b } of pairs) {
    const error = dependence(shareOf, probes[a], probes[b]);
    worth[b][a] = worth[a][b] *= error > NEGLIGIBLE ? error : 0;
  }

  // Each set grows from the best pair that no earlier one covers.
  const advice: Advice[] = [];
  function combinations(set: number[]): number {
    const groupBy = set.map((i) => ({ scan: 0, column: columns[i].id }));
    return (
      estimator.answer({ scans: [{ table: table.id, filters: [] }], equalities: [], groupBy }).grouping?.groups ??
      Infinity
    );
  }
  for (const { a, b } of pairs.sort((x, y) => worth[y.a][y.b] - worth[x.a][x.b])) {
    if (worth[a][b] === 0) continue;
    const set = [a, b];
    const gain = (column: number) => set.reduce((sum, member) => sum + worth[member][column], 0);
    while (set.length < MAX_COLUMNS) {
      const fitting = [...columns.keys()].filter(
        (i) => !set.includes(i) && gain(i) > 0 && combinations([...set, i]) <= MAX_COMBINATIONS,
      );
      if (fitting.length === 0) break;
      set.push(fitting.reduce((best, i) => (gain(i) > gain(best) ? i : best)));
    }
    const total = set.reduce((sum, member) => sum + gain(member) / 2, 0);
    advice.push({ table, columns: set.sort((x, y) => x - y).map((i) => columns[i]), worth: total });
    for (const x of set) for (const y of set) worth[x][y] = 0;
  }
  return advice;
}

/** The most worthwhile first. */
export function adviseStatistics(estimator: Estimator, workload: readonly WorkloadEntry[]): Advice[] {
  return estimator.model.tables
    .flatMap((table) => adviceFor(estimator, table, workload))
    .sort((a, b) => b.worth - a.worth);
}
