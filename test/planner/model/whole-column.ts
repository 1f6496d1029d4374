import { passingFor } from '../../../planner/model/predicates/passing.js';
import { forEachCell } from '../../../planner/model/predicates/spans.js';
import { comparerFor } from '../../../planner/model/values/order.js';

const compare = comparerFor({ locale: null });

/** A column whose rows are all kept whole. */
export function wholeColumn(kind, cells) {
  const sorted = [...new Set(cells)].sort(compare);
  const values = typeof sorted[0] === 'string' ? sorted : Float64Array.from(sorted);
  return { kind, bins: { points: values.slice(0, 0), cellDistinct: new Uint32Array(0) }, whole: { values } };
}

/** The values that pass, with null last, or nothing if the predicate is declined. */
export function passingValues(column, test, ...values) {
  const passing = passingFor(column, { test, values }, compare);
  if (!passing) return undefined;
  const found = [];
  forEachCell(passing.whole, (code) => found.push(column.whole.values[code] ?? null));
  return found;
}
