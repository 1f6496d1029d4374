import type { Bins, LearnedColumn } from '../../model/columns.js';
import type { Spans } from '../../model/predicates/spans.js';
import { comparerFor, lowerBound } from '../../model/values/order.js';

/** Sums over a column's sketch, so that a range takes a step for each bin and not for each cell. */
export interface SketchIndex {
  /** By cell, and for the end. */
  readonly rowsBefore: Float64Array;
  /** By cell: the next cell that has rows in another bin. */
  readonly runEnd: Int32Array;
  /** By value of the rows kept whole: the cell that it would fall in. That may be -1, or the end. */
  readonly wholeCells: Int32Array;
  /** The values of all cells. */
  readonly distinct: number;
}

function cellsOfWholeValues(column: LearnedColumn): Int32Array {
  const { points } = column.bins;
  const { values } = column.whole;
  const compare = comparerFor(column);
  return new Int32Array(points.length > 0 ? values.length : 0).map((_, code) => {
    const point = lowerBound(points, values[code], compare);
    return points[point] === values[code] ? 2 * point : 2 * point - 1;
  });
}

export function indexSketch(column: LearnedColumn): SketchIndex {
  const { cellRows, cellBin, cellDistinct } = column.bins;
  const cells = cellRows.length;
  const [rowsBefore, runEnd] = [new Float64Array(cells + 1), new Int32Array(cells)];
  for (let cell = 0; cell < cells; cell++) rowsBefore[cell + 1] = rowsBefore[cell] + cellRows[cell];
  for (let cell = cells - 1, filled = cells; cell >= 0; cell--) {
    runEnd[cell] = filled < cells && cellBin[filled] === cellBin[cell] ? runEnd[filled] : filled;
    if (cellRows[cell] > 0) filled = cell;
  }
  return {
    rowsBefore,
    runEnd,
    wholeCells: cellsOfWholeValues(column),
    distinct: cellDistinct.reduce((a, b) => a + b, 0),
  };
}

/** Adds the passing rows of each bin to `rows`, from `at` on. */
export function addPassingRows(rows: Float64Array, at: number, bins: Bins, index: SketchIndex, spans: Spans): void {
  const { cellRows, cellBin, binRows } = bins;
  const { rowsBefore, runEnd } = index;
  for (let i = 0; i < spans.length; i += 2) {
    const from = spans[i];
    const to = Math.min(spans[i + 1], cellRows.length);
    if (spans[i + 1] > to) rows[at + binRows.length - 1] += binRows[binRows.length - 1];
    if (!(from < to)) continue;
    const first = Math.ceil(from);
    const last = Math.floor(to);
    if (first > from) rows[at + cellBin[first - 1]] += (Math.min(to, first) - from) * cellRows[first - 1];
    for (let cell = first; cell < last; cell = runEnd[cell])
      rows[at + cellBin[cell]] += rowsBefore[Math.min(runEnd[cell], last)] - rowsBefore[cell];
    if (last < to && last >= first) rows[at + cellBin[last]] += (to - last) * cellRows[last];
  }
}

export function hasPassingRows({ cellRows, binRows }: Bins, { rowsBefore }: SketchIndex, spans: Spans): boolean {
  for (let i = 0; i < spans.length; i += 2) {
    const to = Math.min(spans[i + 1], cellRows.length);
    if (spans[i + 1] > to && binRows[binRows.length - 1] > 0) return true;
    if (spans[i] < to && rowsBefore[Math.ceil(to)] > rowsBefore[Math.floor(spans[i])]) return true;
  }
  return false;
}
