import type { Bins } from '../learn/bins.js';
import type { LearnedColumn } from '../learn/learn-table.js';
import { type Compare, isText, lowerBound, MAX_TEXT, type SortedValues, type Value } from '../learn/values.js';
import type { Predicate } from './query.js';
import { type Bound, inRange, type ValueSet, valueSet } from './value-set.js';

export interface ColumnEvidence {
  /** The share of each bin that passes. */
  readonly shares: Float64Array;
  /** For the rows kept whole: 1 at each passing code, moved up by one so that NULL is first. */
  readonly passing: Uint8Array;
}

/** The sketch cell that a value falls in; out of range past either end. */
function cellOf({ points }: Bins, value: Value, compare: Compare): number {
  const point = lowerBound(points, value, compare);
  return points[point] === value ? 2 * point : 2 * point - 1;
}

function rowsPerValue(bins: Bins, cell: number): number {
  return bins.cellRows[cell] > 0 ? bins.cellRows[cell] / bins.cellDistinct[cell] : 0;
}

/** Where a bound cuts the cells: whole cells before it, plus the share of the one that it falls in. */
function cutAt(bins: Bins, value: Value, afterValue: boolean, compare: Compare): number {
  const cell = cellOf(bins, value, compare);
  if (cell % 2 === 0) return afterValue ? cell + 1 : cell;
  if (!(bins.cellRows[cell] > 0)) return Math.min(Math.max(cell, 0), bins.cellRows.length);
  const [from, to] = [bins.points[(cell - 1) / 2], bins.points[(cell + 1) / 2]] as number[];
  const along = typeof value === 'number' && to - from < Number.MAX_VALUE / 2 ? (value - from) / (to - from) : 0.5;
  // The bound is taken to be one of the gap's values, so that `BETWEEN x AND x` equals `= x`.
  const own = 1 / bins.cellDistinct[cell];
  return cell + along * (1 - own) + (afterValue ? own : 0);
}

function binShares(bins: Bins, set: ValueSet, compare: Compare): Float64Array {
  const rows = new Float64Array(bins.binRows.length);
  const addValue = (value: Value, sign: number) => {
    const cell = cellOf(bins, value, compare);
    if (bins.cellRows[cell] > 0) rows[bins.cellBin[cell]] += sign * rowsPerValue(bins, cell);
  };
  if (set.only) {
    for (const value of set.only) addValue(value, 1);
  } else {
    const from = set.low ? cutAt(bins, set.low.value, !set.low.inclusive, compare) : 0;
    const to = set.high ? cutAt(bins, set.high.value, set.high.inclusive, compare) : bins.cellRows.length;
    for (let cell = Math.floor(from); cell < to && from < to; cell++) {
      rows[bins.cellBin[cell]] += bins.cellRows[cell] * (Math.min(to, cell + 1) - Math.max(from, cell));
    }
    for (const value of set.except) if (inRange(set, value, compare)) addValue(value, -1);
  }
  if (set.nulls) rows[rows.length - 1] = bins.binRows[rows.length - 1];
  for (let bin = 0; bin < rows.length; bin++)
    rows[bin] = rows[bin] > 0 ? Math.min(1, rows[bin] / bins.binRows[bin]) : 0;
  return rows;
}

function passingCodes(values: SortedValues, set: ValueSet, compare: Compare): Uint8Array {
  const passing = new Uint8Array(values.length + 1);
  const mark = (value: Value, passes: number) => {
    const code = lowerBound(values, value, compare);
    if (values[code] === value) passing[code + 1] = passes;
  };
  const edge = ({ value }: Bound, afterValue: boolean) => {
    const code = lowerBound(values, value, compare);
    return code + (afterValue && values[code] === value ? 2 : 1);
  };
  if (set.only) {
    for (const value of set.only) mark(value, 1);
  } else {
    passing.fill(1, set.low ? edge(set.low, !set.low.inclusive) : 1, set.high && edge(set.high, set.high.inclusive));
    for (const value of set.except) mark(value, 0);
  }
  passing[0] = Number(set.nulls);
  return passing;
}

function mayHaveSeen({ bins, whole }: LearnedColumn, value: Value, compare: Compare): boolean {
  return (
    bins.cellRows[cellOf(bins, value, compare)] > 0 || whole.values[lowerBound(whole.values, value, compare)] === value
  );
}

export function canJudge(column: LearnedColumn, { type = column.type, values }: Predicate): boolean {
  const fits = (value: Value) =>
    typeof value === 'string' ? isText(column) && value.length < MAX_TEXT : !isText(column);
  return type === column.type && values.every(fits);
}

/** Returns nothing when the predicates ask for values that the model has not seen: they may be newer than it is. */
export function evidenceFor(
  column: LearnedColumn,
  predicates: readonly Predicate[],
  compare: Compare,
): ColumnEvidence | undefined {
  const set = valueSet(predicates, compare);
  for (const value of set.only ?? []) if (!mayHaveSeen(column, value, compare)) return undefined;

  const shares = binShares(column.bins, set, compare);
  const passing = passingCodes(column.whole.values, set, compare);
  const matches =
    shares.some((share) => share > 0) || passing.includes(1, 1) || (set.nulls && column.whole.codes.includes(-1));
  return matches ? { shares, passing } : undefined;
}
