/* The tail: the items that are too rare to list. */

import { sumOf } from '../../inference/network/sum.js';
import { familyOf, type Items, OTHER_FAMILIES } from '../../model/items/item.js';

const MAX_FAMILIES = 256;
const TAIL_SAMPLE = 4096;

interface Sums {
  rows: number;
  /** The ordered pairs of rows that share an item. */
  pairs: number;
}

/**
 * For each family: the table's rows that have the item of a random row, if that item is in the tail. A `share` of the
 * rows keeps the square of that share of the pairs, so this holds for a sample too.
 */
export function tailRows(
  names: readonly string[],
  tail: Uint32Array,
  share: number,
): Pick<Items, 'families' | 'tailRows'> {
  const byFamily = new Map<string, Sums>();
  tail.forEach((count, item) => {
    if (count === 0) return;
    const family = familyOf(names[item]);
    const sums = byFamily.get(family) ?? { rows: 0, pairs: 0 };
    sums.rows += count;
    sums.pairs += count * (count - 1);
    byFamily.set(family, sums);
  });
  const kept = [...byFamily].sort((a, b) => b[1].rows - a[1].rows);
  const rest = kept.splice(MAX_FAMILIES).map(([, sums]) => sums);
  if (rest.length > 0)
    kept.push([OTHER_FAMILIES, rest.reduce((a, b) => ({ rows: a.rows + b.rows, pairs: a.pairs + b.pairs }))]);
  return {
    families: kept.map(([family]) => family),
    tailRows: Float32Array.from(kept, ([, { rows, pairs }]) => 1 + pairs / rows / share),
  };
}

/** A systematic sample of the empty family's items, in proportion to their rows. */
export function tailSample(names: readonly string[], tail: Uint32Array): Pick<Items, 'tailSample' | 'sampledRows'> {
  const plain = tail.map((count, item) => (count > 0 && familyOf(names[item]) === '' ? count : 0));
  const stride = Math.max(1, sumOf(plain) / TAIL_SAMPLE);
  const sample: string[] = [];
  let passed = 0;
  plain.forEach((count, item) => {
    // Items are numbered as they first came, so an even stride could fall in step with the rows.
    for (passed += count; passed >= stride * (sample.length + ((sample.length * Math.SQRT2) % 1)) && count > 0; )
      sample.push(names[item]);
  });
  return { tailSample: sample, sampledRows: stride };
}
