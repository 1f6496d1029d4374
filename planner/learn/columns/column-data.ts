import { sumOf } from '../../inference/network/sum.js';
import { type ColumnData, NULL_CODE, valueCounts } from '../../model/columns.js';
import type { Cell, Column } from '../../model/schema.js';
import { COLUMN_TYPES, isText } from '../../model/values/kinds.js';
import { comparerFor, orderedNumber, pickValues, wideInteger } from '../../model/values/order.js';
import { type KeyIndex, keyIndex } from './key-index.js';
import { NumberList } from './number-list.js';

const INT8 = COLUMN_TYPES.int8.oid;

export interface ColumnReader {
  add(cell: Cell | null): void;
  finish(): ColumnData;
}

/** Whole numbers in a short range are ranked by marking them, which needs no sort. */
function rankedDensely(cells: Float64Array, least: number, span: number): ColumnData {
  const ranks = new Int32Array(span);
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < codes.length; row++) {
    codes[row] = Number.isNaN(cells[row]) ? NULL_CODE : cells[row] - least;
    if (codes[row] !== NULL_CODE) ranks[codes[row]] = 1;
  }
  const values: number[] = [];
  for (let i = 0; i < span; i++) if (ranks[i] === 1) ranks[i] = values.push(least + i) - 1;
  return { values: new Float64Array(values), codes: recoded(codes, ranks) };
}

/** Replaces each code with its rank, in place. */
function recoded(codes: Int32Array, ranks: Int32Array): Int32Array {
  for (let row = 0; row < codes.length; row++) if (codes[row] !== NULL_CODE) codes[row] = ranks[codes[row]];
  return codes;
}

/** For each of an index's cells, its place among the same cells in order. */
function ranksOf<T extends Cell>(seen: KeyIndex<T>, sorted: ArrayLike<T>): Int32Array {
  const ranks = new Int32Array(sorted.length);
  for (let rank = 0; rank < sorted.length; rank++) ranks[seen.find(sorted[rank])] = rank;
  return ranks;
}

/** NaN stands for NULL. */
export function ranked(cells: Float64Array): ColumnData {
  let least = Infinity;
  let most = -Infinity;
  for (let row = 0; row < cells.length && least > -Infinity; row++) {
    const cell = cells[row];
    if (Math.trunc(cell) < cell || Math.trunc(cell) > cell || Math.abs(cell) > Number.MAX_SAFE_INTEGER)
      least = -Infinity;
    if (cell < least) least = cell;
    if (cell > most) most = cell;
  }
  if (least <= most && most - least < 8 * cells.length) return rankedDensely(cells, least, most - least + 1);

  const seen = keyIndex<number>();
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < codes.length; row++) codes[row] = Number.isNaN(cells[row]) ? NULL_CODE : seen.add(cells[row]);
  const values = new Float64Array(seen.values).sort();
  return { values, codes: recoded(codes, ranksOf(seen, values)) };
}

function numberReader(column: Column): ColumnReader {
  // NaN stands for NULL here; a real NaN has become Infinity.
  const cells = new NumberList();
  const unsafe = new Map<number, Cell>();
  return {
    add(cell) {
      const value = cell === null ? NaN : typeof cell === 'number' ? cell : orderedNumber(Number(cell));
      if (Math.abs(value) > Number.MAX_SAFE_INTEGER && column.type === INT8) unsafe.set(cells.length, cell as Cell);
      cells.push(value);
    },
    finish() {
      if (unsafe.size > 0) {
        const wide = textReader(column);
        for (const [row, cell] of cells.values().entries())
          wide.add(Number.isNaN(cell) ? null : wideInteger(BigInt(unsafe.get(row) ?? cell)));
        return wide.finish();
      }
      return ranked(cells.values());
    },
  };
}

function textReader(column: Column): ColumnReader {
  const seen = keyIndex<string>();
  const cells = new NumberList();
  return {
    add(cell) {
      cells.push(cell === null ? NULL_CODE : seen.add(cell as string));
    },
    finish() {
      const values = seen.values.toSorted(column.locale === null ? undefined : comparerFor(column));
      return { values, codes: recoded(new Int32Array(cells.values()), ranksOf(seen, values)) };
    },
  };
}

export function columnReader(column: Column): ColumnReader {
  return isText(column) ? textReader(column) : numberReader(column);
}

/** About what it takes once compressed: its entropy with some waste, and its values. */
export function storedBytes(data: ColumnData): number {
  const counts = [...valueCounts(data)];
  const rows = data.codes.length;
  counts.push(rows - sumOf(counts));
  const bits = counts.reduce((sum, count) => sum + (count > 0 ? count * Math.log2(rows / count) : 0), 0);
  const { values } = data;
  return (
    (1.15 * bits) / 8 +
    (values instanceof Float64Array ? 4 * values.length : values.reduce((sum, text) => sum + 0.4 * text.length, 0))
  );
}

/** The given rows, and only their values. */
export function selectRows(data: ColumnData, rows: Int32Array): ColumnData {
  if (rows.length === data.codes.length) return data;
  const codes = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) codes[i] = data.codes[rows[i]];
  const present: number[] = [];
  const ranks = new Int32Array(data.values.length);
  const counts = valueCounts({ values: data.values, codes });
  for (let code = 0; code < counts.length; code++) if (counts[code] > 0) ranks[code] = present.push(code) - 1;
  return { values: pickValues(data.values, present), codes: recoded(codes, ranks) };
}
