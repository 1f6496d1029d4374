/* One column's values, as the model or ANALYZE saw them. Each bounds the share of rows that pass a predicate. */

import { sumOf } from '../../inference/network/sum.js';
import { type LearnedColumn, valueCounts } from '../../model/columns.js';
import type { Passing, TestedColumn } from '../../model/predicates/kind.js';
import { passingFor } from '../../model/predicates/passing.js';
import { intersection } from '../../model/predicates/spans.js';
import type { Predicate } from '../../model/query.js';
import type { LearnedTable } from '../../model/table.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import { type Compare, comparerFor, type SortedValues, type Value } from '../../model/values/order.js';

/** A row of pg_stats, with its values in the model's form. */
export interface ColumnStatistics {
  readonly column: number;
  readonly nullShare: number;
  readonly commonValues: readonly Value[];
  readonly commonShares: readonly number[];
  readonly histogram: readonly Value[];
  /** The rows that ANALYZE read. */
  readonly sampleRows: number;
}

/** Like a learned column, it has single values with known shares, and a sketch of the rest. */
export interface Distribution extends TestedColumn {
  /** Running sums over the cells of each line, the last of which is NULL. */
  readonly wholeBefore: Float64Array;
  readonly sketchBefore: Float64Array;
  /** The share that could pass any predicate unnoticed. */
  readonly slack: number;
  readonly sampleRows: number;
  readonly compare: Compare;
}

/** Predicates on one column that must all hold. */
export type Conjunction = readonly Pick<Predicate, 'test' | 'values'>[];

/** Of the rows that pass. `likely` takes the values in a cell to be evenly spread. */
export interface Share {
  least: number;
  likely: number;
  most: number;
}

/** Enough that a constant takes only a sliver of a histogram's bucket. */
const BUCKET_VALUES = 2 ** 20;

function runningSums(shares: Iterable<number>, scale = 1): Float64Array {
  const sums = [0];
  for (const share of shares) sums.push(sums[sums.length - 1] + scale * share);
  return new Float64Array(sums);
}

/** Integers too wide for floats are held in a form of their own. */
export const isComparable = ({ kind, whole }: LearnedColumn) =>
  VALUE_KINDS[kind]?.form === (whole.values instanceof Float64Array ? 'number' : 'text');

const modelDistributions = new WeakMap<LearnedColumn, Distribution>();

export function modelDistribution(table: LearnedTable, column: LearnedColumn): Distribution {
  const found = modelDistributions.get(column) ?? countedDistribution(table, column);
  modelDistributions.set(column, found);
  return found;
}

function countedDistribution(table: LearnedTable, column: LearnedColumn): Distribution {
  const { kind, bins, whole } = column;
  const { wholeRows, networkRows, rowWeight = 1 } = table;
  const counts = valueCounts(whole);
  const wholeNulls = counts.reduce((left, count) => left - count, wholeRows);
  const total = wholeRows + networkRows;
  const counted = sumOf(bins.binRows);
  return {
    kind,
    bins,
    whole,
    wholeBefore: runningSums([...counts, wholeNulls], 1 / total),
    sketchBefore: runningSums([...bins.cellRows, bins.binRows.at(-1) ?? 0], networkRows / total / (counted || 1)),
    slack: 0,
    sampleRows: wholeRows + networkRows / rowWeight,
    compare: comparerFor(column),
  };
}

/** Equal values, which cutting long texts can make, are added up. */
function sortedShares(column: LearnedColumn, values: readonly Value[], shareOf: (i: number) => number) {
  const shares = new Map<Value, number>();
  for (const [i, value] of values.entries()) shares.set(value, (shares.get(value) ?? 0) + shareOf(i));
  const sorted = [...shares.keys()].sort(comparerFor(column));
  const line = (
    column.whole.values instanceof Float64Array ? new Float64Array(sorted as number[]) : sorted
  ) as SortedValues;
  return { values: line, shares: sorted.map((value) => shares.get(value) as number) };
}

export function analyzedDistribution(column: LearnedColumn, statistics: ColumnStatistics): Distribution {
  const { nullShare, commonValues, commonShares, histogram, sampleRows } = statistics;
  const common = sortedShares(column, commonValues, (i) => commonShares[i]);
  const rest = Math.max(
    0,
    commonShares.reduce((left, share) => left - share, 1 - nullShare),
  );
  const bucket = rest / Math.max(1, histogram.length - 1);
  const bounds = sortedShares(column, histogram, () => bucket);
  // A bound that comes twice fills the bucket between.
  const cells = bounds.shares.flatMap((share) => [share - bucket, bucket]).slice(0, -1);
  return {
    kind: column.kind,
    bins: { points: bounds.values, cellDistinct: Uint32Array.from(cells, (_, cell) => (cell % 2 ? BUCKET_VALUES : 1)) },
    whole: { values: common.values },
    wholeBefore: runningSums([...common.shares, nullShare]),
    sketchBefore: runningSums([...cells, 0]),
    slack: bucket,
    sampleRows,
    compare: comparerFor(column),
  };
}

function passingAll(distribution: Distribution, predicates: Conjunction): Passing | undefined {
  const each = predicates.map((predicate) => passingFor(distribution, predicate, distribution.compare));
  return each.reduce(
    (a, b) => a && b && { sketch: intersection(a.sketch, b.sketch), whole: intersection(a.whole, b.whole) },
  );
}

function sumUpTo(before: Float64Array, place: number): number {
  const [low, high] = [before[Math.floor(place)], before[Math.ceil(place)]];
  return low + (place % 1) * (high - low);
}

/** A cell of the sketch that passes in part may hold none of the passing rows, or only those. */
function addShare(
  share: Share,
  { wholeBefore, sketchBefore, slack }: Distribution,
  passing: Passing | undefined,
): void {
  const { whole = [], sketch = [] } = passing ?? {};
  let single = 0;
  for (let i = 0; i < whole.length; i += 2) single += wholeBefore[whole[i + 1]] - wholeBefore[whole[i]];
  share.least += single;
  share.likely += single;
  share.most += single + slack;
  for (let i = 0; i < sketch.length; i += 2) {
    const [from, to] = [sketch[i], sketch[i + 1]];
    share.least += Math.max(0, sketchBefore[Math.floor(to)] - sketchBefore[Math.ceil(from)]);
    share.likely += sumUpTo(sketchBefore, to) - sumUpTo(sketchBefore, from);
    share.most += sketchBefore[Math.ceil(to)] - sketchBefore[Math.floor(from)];
  }
}

/** A value that a distribution has not seen has no rows there, so a list goes value by value. */
export function shareOf(distribution: Distribution, predicates: Conjunction): Share {
  const list = predicates.find(({ test }) => test === 'in');
  const others = predicates.filter((predicate) => predicate !== list);
  const parts = list ? [...new Set(list.values)].map((value) => [{ ...list, values: [value] }, ...others]) : [others];
  const share = { least: 0, likely: 0, most: 0 };
  for (const part of parts) addShare(share, distribution, passingAll(distribution, part));
  return share;
}
