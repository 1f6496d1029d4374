import { sumOf } from '../../inference/network/sum.js';
import { type ColumnData, NULL_CODE, valueCounts } from '../../model/columns.js';
import type { ColumnReader } from '../columns/column-data.js';

/* A feature gives each key a number. Keys with like features go into one class. */

/** Columns, and the key of each of their rows. */
export interface KeyColumns {
  readonly readers: readonly ColumnReader[];
  readonly keyOfRow: readonly number[];
}

/** Puts ranks, which span 0 to 1, on a par with log counts. */
const RANK_SCALE = 4;

/** A member's rows in the whole table, where each key that was read stands for some others. */
export function memberRows(counts: Uint32Array, standsFor: Float64Array): number {
  let sum = 0;
  for (let key = 0; key < counts.length; key++) sum += counts[key] * standsFor[key];
  return sum;
}

/** A member with rows for few keys has its counts scaled up, so that those keys stand apart. */
function countFeature(counts: Uint32Array, standsFor: Float64Array): Float32Array {
  const unit = Math.sqrt(Math.min(1, memberRows(counts, standsFor) / sumOf(standsFor))) || 1;
  const feature = new Float32Array(counts.length);
  for (let key = 0; key < counts.length; key++) if (counts[key] > 0) feature[key] = Math.log1p(counts[key] / unit);
  return feature;
}

/** NULL, and having no row there, sit below every rank. */
function rankFeature(data: ColumnData, keyOfRow: readonly number[], keys: number): Float32Array {
  let below = 0;
  const ranks = new Float32Array(valueCounts(data)).map((count) => {
    below += count;
    return (below - count / 2) / data.codes.length;
  });
  const feature = new Float32Array(keys).fill(-0.25 * RANK_SCALE);
  for (let row = 0; row < keyOfRow.length; row++)
    if (data.codes[row] !== NULL_CODE) feature[keyOfRow[row]] = ranks[data.codes[row]] * RANK_SCALE;
  return feature;
}

/** Each key's row count in each member, and its rank in each column that describes it. */
export function keyFeatures(
  counts: readonly Uint32Array[],
  describing: readonly KeyColumns[],
  standsFor: Float64Array,
): Float32Array[] {
  return [
    ...counts.map((member) => countFeature(member, standsFor)),
    ...describing.flatMap(({ readers, keyOfRow }) =>
      readers.map((reader) => rankFeature(reader.finish(), keyOfRow, standsFor.length)),
    ),
  ];
}
