import type { Items } from '../../model/items/item.js';
import type { Column } from '../../model/schema.js';
import { rowsWhere } from '../columns/row-sets.js';
import { type Observed, pickRows } from '../networks/observed.js';
import { itemParents } from './item-parents.js';
import type { ItemSets } from './item-sets.js';
import { commonest, itemCounts, postingsOf } from './postings.js';
import { tailRows, tailSample } from './tail.js';

const LISTED_ITEMS = 8192;
/** A sample says too little about an item that fewer of its rows have. */
const FEWEST_SAMPLED = 4;
/** So many items get a parent, if they have so many rows. */
const COMMON_ITEMS = 1024;
const COMMON_ROWS = 16;
const SAMPLE_ROWS = 2048;

/** A table's rows, as its network has them. */
export interface NetworkRows {
  readonly whole: Int32Array;
  readonly rest: Int32Array;
  /** By column: the bin of each of the `rest`. */
  readonly variables: readonly Observed[];
  /** The columns that the workload filters. */
  readonly hot: readonly number[];
  /** The share of the table that the rows are. */
  readonly share: number;
}

export function learnItems(column: Column, variable: number, sets: ItemSets, network: NetworkRows): Items {
  const { whole, rest, variables, hot } = network;
  const isRead = new Uint8Array(sets.starts.length);
  for (const row of sets.read) isRead[row] = 1;
  const places = rowsWhere(rest.length, (place) => isRead[rest[place]] === 1);
  const rows = places.map((place) => rest[place]);

  const share = network.share * (column.itemShare ?? 1);
  const everywhere = itemCounts(sets, sets.read);
  const listed = commonest(everywhere, share < 1 ? FEWEST_SAMPLED : 1, LISTED_ITEMS);
  listed.sort((a, b) => (sets.names[a] < sets.names[b] ? -1 : 1));
  const postings = postingsOf(sets, listed, rows);
  const counts = Uint32Array.from(listed.keys(), (item) => postings.starts[item + 1] - postings.starts[item]);

  const parents = [variable, ...hot.filter((other) => other !== variable)];
  const candidates = pickRows(
    parents.map((parent) => variables[parent]),
    places,
  ).map((observed, i) => ({ ...observed, variable: parents[i] }));
  const tail = everywhere.slice();
  for (const item of listed) tail[item] = 0;
  const isArray = column.kind === 'array';
  const sampled = rowsWhere(rows.length, (at) => isArray && (at * Math.SQRT2) % 1 < SAMPLE_ROWS / rows.length);
  return {
    rows: rows.length,
    names: listed.map((item) => sets.names[item]),
    counts,
    ...itemParents(postings, new Set(commonest(counts, COMMON_ROWS, COMMON_ITEMS)), candidates, variables.length),
    ...tailRows(sets.names, tail, share),
    ...tailSample(sets.names, isArray ? new Uint32Array(0) : tail),
    whole: postingsOf(sets, listed, whole),
    sample: postingsOf(
      sets,
      listed,
      sampled.map((at) => rows[at]),
    ),
    sampleBins: Uint16Array.from(sampled, (at) => candidates[0].states[at]),
  };
}
