import type { Family } from '../inference/network/families.js';
import type { LearnedColumn } from './columns.js';

export interface LearnedKey {
  readonly group: number;
  readonly member: number;
  /** The key class of each row kept whole. */
  readonly whole: Uint16Array;
  /** Where every row is kept whole and the group lists every key: each row's profile, or -1 for NULL. */
  readonly listed: Int32Array | null;
}

/**
 * Some rows are kept whole; the network describes the others. Its variables are the columns, then the keys, then the
 * component if it is a mixture.
 */
export interface LearnedTable {
  readonly id: number;
  readonly schema: string;
  readonly name: string;
  readonly wholeRows: number;
  readonly networkRows: number;
  /** The table's rows for each that the network and the bins counted. 1 if left out. */
  readonly rowWeight?: number;
  /** The files that it was read from, where known. */
  readonly filenodes?: readonly number[];
  readonly columns: readonly LearnedColumn[];
  readonly keys: readonly LearnedKey[];
  readonly families: readonly Family[];
}
