import type { Column } from './schema.js';
import {
  comparerFor,
  isText,
  lowerBound,
  orderedNumber,
  pickValues,
  type SortedValues,
  wideInteger,
} from './values.js';

export const NULL_CODE = -1;
/** The OID of bigint. */
const INT8 = 20;

/** A column's cells, each as the rank of its value. */
export interface ColumnData {
  readonly values: SortedValues;
  readonly codes: Int32Array;
}

export interface ColumnReader {
  add(cell: string | null): void;
  finish(): ColumnData;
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
      const sorted = Float64Array.from(cells).sort();
      const values = sorted.filter((value, i) => !Number.isNaN(value) && value !== sorted[i - 1]);
      const compare = comparerFor(column);
      const codes = new Int32Array(cells.length);
      cells.forEach((cell, row) => {
        codes[row] = Number.isNaN(cell) ? NULL_CODE : lowerBound(values, cell, compare);
      });
      return { values, codes };
    },
  };
}

function textReader(column: Column): ColumnReader {
  const seen = new Map<string, number>();
  const cells: number[] = [];
  return {
    add(cell) {
      if (cell !== null && !seen.has(cell)) seen.set(cell, seen.size);
      cells.push(cell === null ? NULL_CODE : (seen.get(cell) as number));
    },
    finish() {
      const values = [...seen.keys()].sort(comparerFor(column));
      const ranks = new Int32Array(values.length);
      values.forEach((value, rank) => {
        ranks[seen.get(value) as number] = rank;
      });
      return { values, codes: Int32Array.from(cells).map((cell) => (cell === NULL_CODE ? cell : ranks[cell])) };
    },
  };
}

export function columnReader(column: Column): ColumnReader {
  return isText(column) ? textReader(column) : numberReader(column);
}

/** The number of cells with each value. */
export function valueCounts({ values, codes }: ColumnData): Uint32Array {
  const counts = new Uint32Array(values.length);
  for (const code of codes) if (code !== NULL_CODE) counts[code]++;
  return counts;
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
