/*
 * A model's errors multiply with each join, and a long join has most of its rows from the few keys that are heavy in
 * all of its tables. So a group keeps the rows of those keys, in every table that such joins reach from them. A join's
 * rows for these keys are counted, which leaves only those of the other keys to the networks.
 */

import type { LearnedTable } from './table.js';

/** A star is a join of at least so many scans, of which at least so many can repeat one key. */
export const [STAR_SCANS, STAR_FAN_OUTS] = [9, 3];

/** A column through which sampled rows join. */
export interface SampledKey {
  readonly column: number;
  /** The columns of one domain number their values alike. */
  readonly domain: number;
  /** By row. NULL is -1. */
  readonly codes: Int32Array;
}

/** Its rows are all kept whole, with only the columns that the workload filters. It has no keys of the model's kind. */
export interface SampledTable extends LearnedTable {
  readonly links: readonly SampledKey[];
  /** By row: how many rows with its key it stands for. */
  readonly weights: Float32Array;
}

/** The keys that were chosen for the sample. They have the first codes of their domain. */
export interface SampledKeys {
  readonly domain: number;
  /** By code: the key's number if the group lists its keys, and else its class. */
  readonly places: Int32Array;
}

export interface KeySample {
  readonly tables: readonly SampledTable[];
  /** The number of values in each domain. */
  readonly domains: readonly number[];
  /** A sample without them is not used. */
  readonly keys?: SampledKeys;
}
