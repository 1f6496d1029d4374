import type { Family } from '../inference/network/families.js';
import type { LearnedColumn } from './columns.js';
import type { LearnedKey } from './keys.js';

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
