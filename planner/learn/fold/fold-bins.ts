/* Adds new rows to a column's sketch. Old values stay in their bins, and new bins come after those, before NULL's. */

import { sumOf } from '../../inference/network/sum.js';
import { type Bins, type ColumnData, type LearnedColumn, NULL_CODE, valueCounts } from '../../model/columns.js';
import { inSketch, type Stretch } from '../../model/predicates/locate.js';
import { comparerFor, type SortedValues, type Value, wideInteger } from '../../model/values/order.js';
import { FREQUENT, OWN_BINS, RANGE_BINS, SKETCH_POINTS, TAIL_HALVINGS, WHOLE_SKETCH } from '../columns/bins.js';

/** A value of the new rows, and where it lies in the old sketch. */
interface Arrival {
  readonly value: Value;
  readonly rows: number;
  readonly stretch: Stretch;
}

/** Values past the old greatest get a bin once they have the first share of the rows, and another after each second. */
const [LEAST_BIN, FULL_BIN] = [2 ** -TAIL_HALVINGS / RANGE_BINS, 1 / RANGE_BINS / 2];
/** A column that has a bin for each value goes on so while its values grow by at most this factor. */
const OWN_BINS_GROWTH = 1.5;

const isUnseen = ({ stretch: [from, to] }: Arrival) => from === to;

/** The bin of each arrival, and the number of bins without NULL's. */
function binsOf({ points, cellBin, cellDistinct, binRows }: Bins, arrivals: readonly Arrival[], total: number) {
  let used = binRows.length - 1;
  const values = used + arrivals.filter(isUnseen).length;
  const distinct = sumOf(cellDistinct);
  const hasOwnBins = distinct === used && values <= Math.max(OWN_BINS, OWN_BINS_GROWTH * used);
  const isBeyond = ({ stretch }: Arrival) => stretch[0] >= cellBin.length;
  const beyond = arrivals.reduce((sum, arrival) => sum + (isBeyond(arrival) ? arrival.rows : 0), 0);
  let [open, room] = [cellBin[cellBin.length - 1], points.length > 0 && beyond < LEAST_BIN * total ? Infinity : 0];
  const bins = arrivals.map((arrival) => {
    const [from] = arrival.stretch;
    if (!isUnseen(arrival)) return cellBin[Math.floor(from)];
    if (hasOwnBins || arrival.rows >= FREQUENT * total) return used++;
    if (!isBeyond(arrival)) return cellBin[Math.max(0, from - 1)];
    if (room <= 0) [open, room] = [used++, FULL_BIN * total];
    room -= arrival.rows;
    return open;
  });
  return { bins, used };
}

/** Writes a sketch from its least value to its greatest. A gap may take fractions, which are rounded at the end. */
class SketchWriter {
  private readonly points: Value[] = [];
  /** The last cell is the gap after the last point. */
  private readonly cells: { rows: number; distinct: number; bin: number }[] = [];
  /** How far along the old sketch has been copied. */
  private copied = 0;

  constructor(private readonly old: Bins) {}

  get gapRows(): number {
    return this.cells.at(-1)?.rows ?? 0;
  }

  addPoint(value: Value, rows: number, distinct: number, bin: number): void {
    this.points.push(value);
    this.cells.push({ rows, distinct, bin }, { rows: 0, distinct: 0, bin: 0 });
  }

  addToPoint(rows: number): void {
    this.cells[this.cells.length - 2].rows += rows;
  }

  addToGap(rows: number, distinct: number, bin: number): void {
    const gap = this.cells[this.cells.length - 1];
    if (rows > 0) Object.assign(gap, { rows: gap.rows + rows, distinct: gap.distinct + distinct, bin });
  }

  copyUpTo(position: number): void {
    const { points, cellRows, cellDistinct, cellBin } = this.old;
    while (this.copied < Math.min(position, cellRows.length)) {
      const cell = Math.floor(this.copied);
      const end = Math.min(position, cell + 1);
      const share = end - this.copied;
      if (cell % 2 === 0) this.addPoint(points[cell / 2], cellRows[cell], cellDistinct[cell], cellBin[cell]);
      else this.addToGap(share * cellRows[cell], share * cellDistinct[cell], cellBin[cell]);
      this.copied = end;
    }
  }

  finish(bins: number, nulls: number): Bins {
    this.copyUpTo(Infinity);
    const cells = this.cells.slice(0, -1);
    const cellRows = Uint32Array.from(cells, ({ rows }) => Math.round(rows));
    const binRows = new Uint32Array(bins + 1);
    for (const [cell, { bin }] of cells.entries()) binRows[bin] += cellRows[cell];
    binRows[bins] = nulls;
    return {
      points: this.old.points instanceof Float64Array ? Float64Array.from(this.points) : (this.points as string[]),
      cellRows,
      cellDistinct: cellRows.map((rows, cell) => Math.min(rows, Math.max(1, Math.round(cells[cell].distinct)))),
      cellBin: Uint16Array.from(cells, ({ bin }) => bin),
      binRows,
    };
  }
}

/** As when a sketch is learned, its points are the ends of bins, the common values, and some between those. */
function sketchWith(old: Bins, arrivals: readonly Arrival[], bins: readonly number[], total: number): SketchWriter {
  const writer = new SketchWriter(old);
  const keepsAll = old.points.length + arrivals.filter(isUnseen).length <= WHOLE_SKETCH;
  for (const [i, arrival] of arrivals.entries()) {
    const { value, rows, stretch } = arrival;
    const cell = Math.floor(stretch[0]);
    const isPoint = !isUnseen(arrival) && cell % 2 === 0;
    writer.copyUpTo(isPoint ? cell + 1 : stretch[0]);
    const isCommon = rows > total / WHOLE_SKETCH;
    if (isPoint) writer.addToPoint(rows);
    else if (isUnseen(arrival)) {
      const isLike = (other: number) =>
        bins[other] === bins[i] && isUnseen(arrivals[other]) && arrivals[other].stretch[0] === stretch[0];
      const isInner = isLike(i - 1) && isLike(i + 1) && writer.gapRows + rows <= total / SKETCH_POINTS;
      if (isInner && !isCommon && !keepsAll) writer.addToGap(rows, 1, bins[i]);
      else writer.addPoint(value, rows, 1, bins[i]);
    } else if (isCommon) writer.addPoint(value, rows, 1, bins[i]);
    // A gap does not list its values. The fewer of them repeat, the likelier that this one is new.
    else writer.addToGap(rows, (old.cellDistinct[cell] / old.cellRows[cell]) ** 2, bins[i]);
  }
  return writer;
}

/** Once a column has an integer past 2^53, all its values are digits. */
const asDigits = (values: SortedValues) =>
  values instanceof Float64Array ? Array.from(values, (value) => wideInteger(BigInt(value))) : values;

function inOneForm(column: LearnedColumn, values: SortedValues): [LearnedColumn, SortedValues] {
  const { bins, whole } = column;
  if (bins.points instanceof Float64Array === values instanceof Float64Array) return [column, values];
  const wide = {
    bins: { ...bins, points: asDigits(bins.points) },
    whole: { ...whole, values: asDigits(whole.values) },
  };
  return [{ ...column, ...wide }, asDigits(values)];
}

/** Also returns the bin of each new row. */
export function foldBins(earlier: LearnedColumn, data: ColumnData): { column: LearnedColumn; states: Uint16Array } {
  const [column, values] = inOneForm(earlier, data.values);
  const [old, counts, compare] = [column.bins, valueCounts(data), comparerFor(column)];
  const arrivals = Array.from(counts, (rows, i) => ({
    value: values[i],
    rows,
    stretch: inSketch(column, values[i], compare),
  }));
  const added = sumOf(counts);
  const total = old.cellRows.reduce((a, b) => a + b, added);
  const { bins, used } = binsOf(old, arrivals, total);

  const states = new Uint16Array(data.codes.length);
  for (let row = 0; row < states.length; row++)
    states[row] = data.codes[row] === NULL_CODE ? used : bins[data.codes[row]];
  const nulls = old.binRows[old.binRows.length - 1] + states.length - added;
  return { column: { ...column, bins: sketchWith(old, arrivals, bins, total).finish(used, nulls) }, states };
}
