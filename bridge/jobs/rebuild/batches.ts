/* A job has a cost of its own, so each learns a batch of key groups or of tables. */

import type { CatalogTable } from '../../postgres/catalog/catalog.js';

/** About half a second's work. Reading even an empty table counts for the second. */
const [BATCH_CELLS, TABLE_CELLS] = [600_000, 6000];

/** What it takes to read so many columns of a surveyed table, in this `part` of its rows. */
export const cellsToRead = ({ size = 0, share = 1 }: CatalogTable, columns: number, part: number) =>
  TABLE_CELLS + size * share * part * columns;

/** The largest come first, so that several workers finish together. */
export function batchesOf(places: readonly number[], cellsOf: (place: number) => number): number[][] {
  const sized = places.map((place) => ({ place, cells: cellsOf(place) })).sort((a, b) => b.cells - a.cells);
  const batches: number[][] = [];
  let room = 0;
  for (const { place, cells } of sized) {
    if (cells > room) {
      batches.push([]);
      room = BATCH_CELLS;
    }
    batches[batches.length - 1].push(place);
    room -= cells;
  }
  return batches;
}
