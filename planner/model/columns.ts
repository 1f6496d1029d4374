import type { Items } from './items/item.js';
import type { Column } from './schema.js';
import type { SortedValues } from './values/order.js';

export const NULL_CODE = -1;

/** A column's cells, each as the rank of its value. */
export interface ColumnData {
  readonly values: SortedValues;
  readonly codes: Int32Array;
}

/**
 * A column's bins, and a sketch of the values in them. The sketch cuts the sorted values into cells: cell 2i is
 * exactly `points[i]`, and cell 2i + 1 is everything between that point and the next. The last bin holds the NULLs.
 */
export interface Bins {
  readonly points: SortedValues;
  readonly cellRows: Uint32Array;
  readonly cellDistinct: Uint32Array;
  readonly cellBin: Uint16Array;
  readonly binRows: Uint32Array;
}

/** The pairs of a column's bins and another's that no row has: its own bin, times the other's bins, plus the other's bin. */
export interface EmptyCells {
  readonly variable: number;
  readonly cells: Uint32Array;
}

export interface LearnedColumn extends Column {
  /** Of the rows in the network. */
  readonly bins: Bins;
  /** Of the rows kept whole. */
  readonly whole: ColumnData;
  /** The positions of the columns that depend on it functionally. */
  readonly determines: readonly number[];
  readonly emptyWith?: readonly EmptyCells[];
  /** Where its values are sets of items. Each row kept whole then has a value of its own. */
  readonly items?: Items;
}

/** The number of cells with each value. */
export function valueCounts({ values, codes }: ColumnData): Uint32Array {
  const counts = new Uint32Array(values.length);
  for (let row = 0; row < codes.length; row++) if (codes[row] !== NULL_CODE) counts[codes[row]]++;
  return counts;
}
