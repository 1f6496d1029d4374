import type { Postings } from '../../model/items/item.js';

/** Each row's items, as in `ItemSets`. */
export interface RowItems {
  readonly names: readonly string[];
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** How many of the rows have each item. */
export function itemCounts({ names, starts, items }: RowItems, rows: Int32Array): Uint32Array {
  const counts = new Uint32Array(names.length);
  for (const row of rows) for (let i = starts[row]; i < starts[row + 1]; i++) counts[items[i]]++;
  return counts;
}

/** The items with at least `least` rows. Where more than `most` have that, the limit is raised until they do not. */
export function commonest(counts: Uint32Array, least: number, most: number): number[] {
  const fewest = Math.max(least, counts.length > most ? counts.toSorted()[counts.length - most - 1] + 1 : 0);
  const found: number[] = [];
  for (let item = 0; item < counts.length; item++) if (counts[item] >= fewest) found.push(item);
  return found;
}

/** By item: its place in the list, or -1. */
export function placesIn({ names }: RowItems, list: readonly number[]): Int32Array {
  const places = new Int32Array(names.length).fill(-1);
  for (let place = 0; place < list.length; place++) places[list[place]] = place;
  return places;
}

/** For each listed item, the places in `rows` of those that have it. */
export function postingsOf(sets: RowItems, list: readonly number[], rows: Int32Array): Postings {
  const [counts, places] = [itemCounts(sets, rows), placesIn(sets, list)];
  const starts = new Uint32Array(list.length + 1);
  for (let place = 0; place < list.length; place++) starts[place + 1] = starts[place] + counts[list[place]];
  const [next, found] = [starts.slice(), new Uint32Array(starts[list.length])];
  rows.forEach((row, at) => {
    for (let i = sets.starts[row]; i < sets.starts[row + 1]; i++)
      if (places[sets.items[i]] >= 0) found[next[places[sets.items[i]]]++] = at;
  });
  return { starts, rows: found, sizes: Uint32Array.from(rows, (row) => sets.starts[row + 1] - sets.starts[row]) };
}
