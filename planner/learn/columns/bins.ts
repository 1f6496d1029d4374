import { sumOf } from '../../inference/network/sum.js';
import { type Bins, type ColumnData, NULL_CODE, valueCounts } from '../../model/columns.js';
import { pickValues } from '../../model/values/order.js';

export const RANGE_BINS = 24;
/** A column with no more values than this gets a bin for each. */
export const OWN_BINS = 64;
/** The same for a column that the workload filters, if its values repeat enough to learn from. */
export const HOT_OWN_BINS = 256;
const ROWS_PER_OWN_BIN = 16;
/** A value with this share of the rows gets a bin of its own. */
export const FREQUENT = 1 / 48;
/** The end bins are halved this many times. */
export const TAIL_HALVINGS = 5;
export const SKETCH_POINTS = 256;
/** A sketch has every value of a column with no more than this. */
export const WHOLE_SKETCH = 2 * SKETCH_POINTS;

function binOfEachValue(counts: Uint32Array, total: number, isHot: boolean): Uint16Array {
  const repeats = counts.toSorted()[counts.length >> 1] >= ROWS_PER_OWN_BIN;
  if (counts.length <= (isHot && repeats ? HOT_OWN_BINS : OWN_BINS)) return Uint16Array.from(counts.keys());
  const isFrequent = (count: number) => count >= total * FREQUENT;
  const ranged = counts.reduce((sum, count) => sum + (isFrequent(count) ? 0 : count), 0);
  const tail = Array.from({ length: TAIL_HALVINGS }, (_, i) => 2 ** -(i + 1) / RANGE_BINS);
  const middle = Array.from({ length: RANGE_BINS - 1 }, (_, i) => (i + 1) / RANGE_BINS);
  const cuts = [...tail.toReversed(), ...middle, ...tail.map((share) => 1 - share)].map((share) => share * ranged);

  const bins = new Uint16Array(counts.length);
  let [used, open, cut, before] = [0, -1, 0, 0];
  counts.forEach((count, value) => {
    if (isFrequent(count)) {
      bins[value] = used++;
      return;
    }
    for (; before + count / 2 > cuts[cut]; cut++) open = -1;
    if (open < 0) open = used++;
    bins[value] = open;
    before += count;
  });
  return bins;
}

/** The edges of every bin, the commonest values, and evenly spaced ranks between them. */
function sketchPoints(counts: Uint32Array, bins: Uint16Array, total: number): number[] {
  if (counts.length <= WHOLE_SKETCH) return [...counts.keys()];
  const common = counts.toSorted()[counts.length - SKETCH_POINTS];
  const points: number[] = [];
  let gap = 0;
  counts.forEach((count, value) => {
    gap += count;
    const isEdge = bins[value] !== bins[value - 1] || bins[value] !== bins[value + 1];
    if (isEdge || count > common || gap > total / SKETCH_POINTS) {
      points.push(value);
      gap = 0;
    }
  });
  return points;
}

/**
 * How many of the table's values each value that a sample has once stands for, by Chao's estimator for sampling without
 * replacement. Unlike ANALYZE's, it is not misled by frequent values beside the rare ones.
 */
function unseenFactor(counts: Uint32Array, share: number): number {
  const [once, twice] = [1, 2].map((times) => counts.reduce((sum, count) => sum + Number(count === times), 0));
  return once > 0 ? 1 + once / (2 * twice + (once * share) / (1 - share)) : 1;
}

/** Also returns the bin of each row. Where the rows are a `share` of the table, distinct values are of the whole. */
export function learnBins(data: ColumnData, isHot: boolean, share = 1): { bins: Bins; states: Uint16Array } {
  const counts = valueCounts(data);
  const total = sumOf(counts);
  const valueBin = binOfEachValue(counts, total, isHot);
  const nullBin = valueBin.reduce((most, bin) => Math.max(most, bin + 1), 0);
  const points = sketchPoints(counts, valueBin, total);

  const cells = Math.max(0, 2 * points.length - 1);
  const bins = {
    points: pickValues(data.values, points),
    cellRows: new Uint32Array(cells),
    cellDistinct: new Uint32Array(cells),
    cellBin: new Uint16Array(cells),
    binRows: new Uint32Array(nullBin + 1),
  };
  const factor = share < 1 ? unseenFactor(counts, share) : 1;
  const distinct = new Float64Array(cells);
  let next = 0;
  counts.forEach((count, value) => {
    const cell = value === points[next] ? 2 * next++ : 2 * next - 1;
    bins.cellRows[cell] += count;
    distinct[cell] += count === 1 ? factor : 1;
    bins.cellBin[cell] = valueBin[value];
    bins.binRows[valueBin[value]] += count;
  });
  bins.cellDistinct.set(distinct.map(Math.round));
  bins.binRows[nullBin] = data.codes.length - total;

  const states = new Uint16Array(data.codes.length);
  for (let row = 0; row < states.length; row++)
    states[row] = data.codes[row] === NULL_CODE ? nullBin : valueBin[data.codes[row]];
  return { bins, states };
}
