import type { Estimator } from '../estimate/estimator.js';
import { type LearnedColumn, valueCounts } from '../model/columns.js';
import type { Predicate } from '../model/query.js';
import { isCollatable } from '../model/values/kinds.js';
import { comparerFor, type Value } from '../model/values/order.js';

/** Predicates that must all hold. */
type Conjunction = readonly Predicate[];

const [COMMON_VALUES, RANGES] = [8, 4];

/** An equality for each of a column's commonest values. If it has many values, also a few ranges that cover them. */
export function typicalFilters(column: LearnedColumn): Conjunction[] {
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
  const ranges = isCollatable(column.kind) || sorted.length <= 2 * COMMON_VALUES ? [] : [...Array(RANGES).keys()];
  return [
    ...common.map(([value]) => [test('in', value)]),
    ...ranges.map((range) => [test('>', cut(range)), test('<=', cut(range + 1))]),
  ];
}

/** The mean log error of multiplying two columns' selectivities, over the rows that pass a filter on each. */
export function independenceError(
  estimator: Estimator,
  table: number,
  firstFilters: readonly Conjunction[],
  secondFilters: readonly Conjunction[],
): number {
  function selectivityOf(filters: Conjunction): number {
    const { judged, logSelectivities } = estimator.answer({ scans: [{ table, filters }], equalities: [] });
    return judged[0].includes(false) ? 0 : Math.exp(logSelectivities.get(1) ?? 0);
  }
  const others = secondFilters.map(selectivityOf);
  let [error, total] = [0, 0];
  for (const first of firstFilters) {
    const own = selectivityOf(first);
    secondFilters.forEach((second, i) => {
      const joint = selectivityOf([...first, ...second]);
      if (!(joint * own * others[i] > 0)) return;
      error += joint * Math.abs(Math.log(joint / (own * others[i])));
      total += joint;
    });
  }
  return total > 0 ? error / total : 0;
}
