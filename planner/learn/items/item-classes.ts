import { rowsWith } from '../../model/items/item.js';
import { commonest, itemCounts, placesIn, postingsOf, type RowItems } from './postings.js';

const SPLITTING_ITEMS = 512;
const FEWEST_ROWS = 16;

const term = (n: number) => (n > 0 ? n * Math.log(n) : 0);

/** The log likelihood of `count` rows of `rows` having an item, at their own rate. */
export const logLikelihood = (count: number, rows: number) => term(count) + term(rows - count) - term(rows);

interface Part {
  rows: number;
  /** By splitting item. */
  readonly counts: Uint32Array;
}

function bestSplit({ rows, counts }: Part): { item: number; gain: number } {
  let best = { item: -1, gain: 0 };
  counts.forEach((count, item) => {
    const gain = Math.min(count, rows - count) >= FEWEST_ROWS ? -logLikelihood(count, rows) : 0;
    if (gain > best.gain) best = { item, gain };
  });
  return best;
}

/**
 * Puts rows with like items in one class, by splitting on the item that is least certain in its class, again and again.
 * Sets the class of each row that was read, and returns the number of classes.
 */
export function itemClasses(sets: RowItems & { read: Int32Array }, most: number, classOf: Int32Array): number {
  const { read, starts, items } = sets;
  for (const row of read) classOf[row] = 0;
  if (most === 1) return 1;
  const counts = itemCounts(sets, read);
  const splitting = commonest(counts, FEWEST_ROWS, SPLITTING_ITEMS);
  const [places, postings] = [placesIn(sets, splitting), postingsOf(sets, splitting, read)];
  const parts: Part[] = [{ rows: read.length, counts: Uint32Array.from(splitting, (item) => counts[item]) }];
  const splits = parts.map(bestSplit);
  while (parts.length < most) {
    const from = splits.reduce((best, { gain }, i) => (gain > splits[best].gain ? i : best), 0);
    const { item } = splits[from];
    if (item < 0) break;
    const part = { rows: 0, counts: new Uint32Array(splitting.length) };
    for (const at of rowsWith(postings, item)) {
      const row = read[at];
      if (classOf[row] !== from) continue;
      classOf[row] = parts.length;
      part.rows++;
      for (let i = starts[row]; i < starts[row + 1]; i++) if (places[items[i]] >= 0) part.counts[places[items[i]]]++;
    }
    parts[from].rows -= part.rows;
    for (let place = 0; place < splitting.length; place++) parts[from].counts[place] -= part.counts[place];
    parts.push(part);
    splits[from] = bestSplit(parts[from]);
    splits.push(bestSplit(part));
  }
  return parts.length;
}
