/* A job has a cost of its own, so each learns a batch of key groups or of tables. */

import type { CatalogTable } from '../../postgres/catalog/catalog.js';
import type { Work } from './actions.js';

/** About half a second's work. Reading even an empty table counts for the second. */
const [BATCH_CELLS, TABLE_CELLS] = [600_000, 6000];

/** What it takes to read so many columns of a surveyed table, in this `part` of its rows. */
const cellsToRead = ({ size = 0, share = 1 }: CatalogTable, columns: number, part: number) =>
  TABLE_CELLS + size * share * part * columns;

/** The largest come first, so that several workers finish together. */
function batchesOf(places: readonly number[], cellsOf: (place: number) => number): number[][] {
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

/** A key is read with a few of its table's columns. */
const COLUMNS_PER_KEY = 4;

/** The places of the groups and the tables that each job makes. */
export function jobsFor(tables: readonly CatalogTable[], { groups, groupActions, actions, drifts }: Work) {
  // Of a table that is folded, only the new rows are read.
  const cellsOf = (place: number, columns: number) =>
    cellsToRead(tables[place], columns, actions[place] === 'fold' ? drifts.tables[place] : 1);
  const keyCells = new Map(tables.map(({ id }, place) => [id, cellsOf(place, COLUMNS_PER_KEY)]));
  return {
    groupJobs: batchesOf(
      [...groups.keys()].filter((group) => groupActions[group] !== 'keep'),
      (group) => groups[group].reduce((sum, { table }) => sum + (keyCells.get(table) as number), 0),
    ),
    tableJobs: batchesOf([...tables.keys()], (place) => cellsOf(place, tables[place].columns.length)),
  };
}
