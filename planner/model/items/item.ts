/*
 * An array, a JSON document or a text has parts: elements, fields or words. The model sees each such value as a set of
 * items, and each predicate on it as a test of which items it has.
 */

import type { Pattern } from '../predicates/pattern.js';
import { MAX_TEXT } from '../values/text.js';

/** PostgreSQL's text cannot hold it. */
const AFTER_FAMILY = '\0';

/** A family is a set of items that are alike in how rare they are, such as the values of one JSON field. */
export const itemIn = (family: string, value: string) => family + AFTER_FAMILY + value.slice(0, MAX_TEXT);

/** Most items have the empty family, and are just their value. */
export const familyOf = (item: string) => item.slice(0, item.indexOf(AFTER_FAMILY) + 1);

export type ItemTest =
  | { readonly has: string }
  /** Some item of the empty family matches. */
  | { readonly matching: Pattern }
  /** It has no item but these. */
  | { readonly within: readonly string[] }
  /** The parts of a phrase mostly come together, so it is as common as the rarest of them. */
  | { readonly connective: 'and' | 'or' | 'not' | 'phrase'; readonly parts: readonly ItemTest[] };

export const allOf = (parts: readonly ItemTest[]): ItemTest => ({ connective: 'and', parts });
export const anyOf = (parts: readonly ItemTest[]): ItemTest => ({ connective: 'or', parts });
export const not = (part: ItemTest): ItemTest => ({ connective: 'not', parts: [part] });

/** For each listed item, which of some rows have it. */
export interface Postings {
  /** By item, and for the end. */
  readonly starts: Uint32Array;
  readonly rows: Uint32Array;
  /** By row: the number of its items, listed or not. */
  readonly sizes: Uint32Array;
}

/**
 * What a model knows of a column's items. The column's own variable is a row's class of similar sets. Each common item
 * is one more leaf of the network, under the variable that tells most about it. Counts are of the network's rows that
 * were read and are not NULL.
 */
export interface Items {
  readonly rows: number;
  /** The listed items, in ascending order, and the rows of each. */
  readonly names: readonly string[];
  readonly counts: Uint32Array;
  /** By item: its parent variable or -1, and where its rows in each of that variable's bins start in `countsGiven`. */
  readonly parents: Int32Array;
  readonly starts: Uint32Array;
  readonly countsGiven: Uint32Array;
  /** By variable: the rows in each bin. Empty for one that is no item's parent. */
  readonly rowsGiven: readonly Uint32Array[];
  /** The tail is the items that are not listed. For each family in it: the table's rows that have one of its items. */
  readonly families: readonly string[];
  readonly tailRows: Float32Array;
  /** A sample of the tail for patterns, and the rows that each item in it stands for. */
  readonly tailSample: readonly string[];
  readonly sampledRows: number;
  readonly whole: Postings;
  /** For arrays: some of the network's rows, and the bin of each. */
  readonly sample: Postings;
  readonly sampleBins: Uint16Array;
}

/** The family that stands for all those of the tail that are not named. */
export const OTHER_FAMILIES = '*';

export const rowsWith = ({ starts, rows }: Postings, item: number) => rows.subarray(starts[item], starts[item + 1]);
