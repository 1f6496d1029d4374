import { type ColumnData, NULL_CODE, valueCounts } from '../../model/columns.js';
import type { Column } from '../../model/schema.js';
import { COLUMN_TYPES, isText } from '../../model/values/kinds.js';
import { comparerFor, orderedNumber, pickValues, wideInteger } from '../../model/values/order.js';
import { keyIndex } from './key-index.js';

const INT8 = COLUMN_TYPES.int8.oid;

export interface ColumnReader {
  add(cell: string | null): void;
  finish(): ColumnData;
}

/** Whole numbers in a short range are ranked by marking them, which needs no sort. */
function rankedDensely(cells: readonly number[], least: number, span: number): ColumnData {
  const ranks = new Int32Array(span);
  for (const cell of cells) if (!Number.isNaN(cell)) ranks[cell - least] = 1;
  const values: number[] = [];
  for (let i = 0; i < span; i++) if (ranks[i] === 1) ranks[i] = values.push(least + i) - 1;
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < codes.length; row++)
    codes[row] = Number.isNaN(cells[row]) ? NULL_CODE : ranks[cells[row] - least];
  return { values: new Float64Array(values), codes };
}

/** NaN stands for NULL. */
export function ranked(cells: readonly number[]): ColumnData {
  let least = Infinity;
  let most = -Infinity;
  for (const cell of cells) {
    if (cell < least) least = Number.isSafeInteger(cell) ? cell : -Infinity;
    if (cell > most || cell % 1) most = Number.isSafeInteger(cell) ? cell : Infinity;
  }
  if (least <= most && most - least < 8 * cells.length) return rankedDensely(cells, least, most - least + 1);

  const sorted = new Float64Array(cells).sort();
  let distinct = 0;
  for (let i = 0; i < sorted.length && !Number.isNaN(sorted[i]); i++)
    if (distinct === 0 || sorted[i] !== sorted[distinct - 1]) sorted[distinct++] = sorted[i];
  const values = sorted.slice(0, distinct);
  const codes = new Int32Array(cells.length);
  for (let row = 0; row < codes.length; row++) {
    const cell = cells[row];
    let code = 0;
    for (let count = distinct; count > 1; count -= count >> 1)
      if (values[code + (count >> 1)] <= cell) code += count >> 1;
    codes[row] = Number.isNaN(cell) ? NULL_CODE : code;
  }
  return { values, codes };
}

function numberReader(column: Column): ColumnReader {
  // NaN stands for NULL here; a real NaN has become Infinity.
  const cells: number[] = [];
  const unsafe = new Map<number, string>();
  return {
    add(cell) {
      const value = cell === null ? NaN : orderedNumber(Number(cell));
      if (column.type === INT8 && Math.abs(value) > Number.MAX_SAFE_INTEGER) unsafe.set(cells.length, cell as string);
      cells.push(value);
    },
    finish() {
      if (unsafe.size > 0) {
        const wide = textReader(column);
        for (const [row, cell] of cells.entries())
          wide.add(Number.isNaN(cell) ? null : wideInteger(BigInt(unsafe.get(row) ?? cell)));
        return wide.finish();
      }
      return ranked(cells);
    },
  };
}

function textReader(column: Column): ColumnReader {
  const seen = keyIndex();
  const cells: number[] = [];
  return {
    add(cell) {
      cells.push(cell === null ? NULL_CODE : seen.add(cell));
    },
    finish() {
      const values = seen.values.toSorted(column.locale === null ? undefined : comparerFor(column));
      const ranks = new Int32Array(values.length);
      for (let rank = 0; rank < values.length; rank++) ranks[seen.find(values[rank])] = rank;
      return { values, codes: new Int32Array(cells).map((cell) => (cell === NULL_CODE ? cell : ranks[cell])) };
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
  counts.push(rows - counts.reduce((a, b) => a + b, 0));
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
  const codes = rows.map((row) => data.codes[row]);
  const present: number[] = [];
  const ranks = new Int32Array(data.values.length);
  valueCounts({ values: data.values, codes }).forEach((count, code) => {
    if (count > 0) ranks[code] = present.push(code) - 1;
  });
  return {
    values: pickValues(data.values, present),
    codes: codes.map((code) => (code === NULL_CODE ? code : ranks[code])),
  };
}
