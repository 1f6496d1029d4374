import { seededRandom } from '../../inference/network/random.js';
import type { LearnedColumn } from '../../model/columns.js';
import type { KeySample, SampledTable } from '../../model/key-sample.js';
import { type Cell, type Column, type Key, keyName, type Row, type Source, type Table } from '../../model/schema.js';
import { learnBins } from '../columns/bins.js';
import { columnReader, selectRows, storedBytes } from '../columns/column-data.js';
import { type KeyIndex, keyIndex } from '../columns/key-index.js';
import { MAX_READ, ROWS_PER_KEY } from './heavy-keys.js';
import type { LearnedGroup } from './learn-group.js';
import type { Step } from './sample-steps.js';

/** What a group's sample is to hold. */
export interface SamplePlan {
  readonly steps: readonly Step[];
  /** Those that the steps reach, each with the columns to keep. */
  readonly tables: readonly { readonly table: Table; readonly columns: readonly Column[] }[];
}

/** A table's part of the sample while it is read. A row has its keys, then its columns. */
interface Part {
  readonly table: Table;
  readonly columns: readonly Column[];
  readonly keys: readonly Key[];
  /** By key: the values whose rows have been drawn from. */
  readonly asked: readonly Set<Cell>[];
  readonly rows: Row[];
  readonly weights: number[];
}

/** Beyond the first step, one key's rows only multiply those of a single row. */
const ROWS_PER_FAR_KEY = 4;
/** One row that passes a filter by luck must not raise an estimate far. The networks know the heavier keys well. */
const MAX_WEIGHT = 16;
/** No further step is taken once the sample has so many rows. */
const MAX_ROWS = 2 ** 17;
/** A column of long texts is left out. */
const MAX_COLUMN_BYTES = 2 ** 17;

const placeOf = ({ keys }: Part, key: Key) => keys.findIndex(({ columns }) => columns[0] === key.columns[0]);

/** Draws up to `most` rows for each value. A row that an earlier read could have drawn has had its chance. */
async function draw(source: Source, part: Part, key: Key, wanted: readonly Cell[], most: number): Promise<void> {
  const { table, keys, columns, asked } = part;
  const place = placeOf(part, key);
  const drawn = new Map<Cell | null, { rows: Row[]; seen: number }>();
  for (const value of wanted) if (!asked[place].has(value)) drawn.set(value, { rows: [], seen: 0 });
  if (drawn.size === 0) return;
  const [values, random] = [[...drawn.keys()] as Cell[], seededRandom(1)];
  for await (const batch of source.rows(table, keys, columns, { key, values, limit: MAX_READ })) {
    for (const row of batch) {
      const own = drawn.get(row[place]);
      if (!own || asked.some((earlier, i) => earlier.has(row[i] as Cell))) continue;
      const slot = own.seen++ < most ? own.rows.length : Math.floor(random() * own.seen);
      if (slot < most) own.rows[slot] = row;
    }
  }
  for (const value of values) asked[place].add(value);
  for (const { rows, seen } of drawn.values()) {
    part.rows.push(...rows);
    part.weights.push(...rows.map(() => Math.min(seen / rows.length, MAX_WEIGHT)));
  }
}

/** By the name of a key: its domain. The sampled keys are in the first. */
function domainsOf(steps: readonly Step[]): Map<string, number> {
  let domains = [new Set([''])];
  for (const { from, to } of steps) {
    const names = [from ? keyName(from) : '', keyName(to)];
    const met = domains.filter((domain) => names.some((name) => domain.has(name)));
    const merged = new Set([...names, ...met.flatMap((domain) => [...domain])]);
    domains = [...domains.filter((domain) => !met.includes(domain)), merged];
  }
  return new Map(domains.flatMap((domain, i) => [...domain].map((name) => [name, i])));
}

function keptColumn(column: Column, cells: readonly (Cell | null)[]): LearnedColumn[] {
  const reader = columnReader(column);
  for (const cell of cells) reader.add(cell);
  const whole = reader.finish();
  const { bins } = learnBins(selectRows(whole, new Int32Array(0)), false);
  return storedBytes(whole) <= MAX_COLUMN_BYTES ? [{ ...column, bins, whole, determines: [] }] : [];
}

function finished(part: Part, domainOf: ReadonlyMap<string, number>, indexes: readonly KeyIndex[]): SampledTable {
  const { id, schema, name, filenodes } = part.table;
  const cellsAt = (place: number) => part.rows.map((row) => row[place]);
  const links = part.keys.map((key, place) => {
    const domain = domainOf.get(keyName(key)) as number;
    const codes = Int32Array.from(cellsAt(place), (cell) => (cell === null ? -1 : indexes[domain].add(cell)));
    return { column: key.columns[0], domain, codes };
  });
  return {
    id,
    schema,
    name,
    filenodes,
    wholeRows: part.rows.length,
    networkRows: 0,
    columns: part.columns.flatMap((column, i) => keptColumn(column, cellsAt(links.length + i))),
    keys: [],
    families: [],
    links,
    weights: Float32Array.from(part.weights),
  };
}

function placesOf({ group, values, classOf, sampled = [] }: LearnedGroup): Int32Array {
  const [codes, places] = [keyIndex(sampled), new Int32Array(sampled.length)];
  for (let key = 0; key < values.length; key++) {
    const code = codes.find(values[key]);
    if (code >= 0) places[code] = group.isListed ? key : classOf[key];
  }
  return places;
}

/** Reads the rows of a group's sampled keys, and then those that they join, step by step. */
export async function readSample(
  source: Source,
  { steps, tables }: SamplePlan,
  learned: LearnedGroup,
): Promise<KeySample> {
  const { sampled = [] } = learned;
  const joining = [
    ...new Map(steps.flatMap(({ from, to }) => [from ?? to, to]).map((key) => [keyName(key), key])).values(),
  ];
  const parts = tables.map(({ table, columns }): Part => {
    const own = joining.filter((key) => key.table === table.id);
    return { table, columns, keys: own, asked: own.map(() => new Set()), rows: [], weights: [] };
  });
  const partOf = (key: Key) => parts.find(({ table }) => table.id === key.table) as Part;
  function valuesOf(key: Key): Cell[] {
    const place = placeOf(partOf(key), key);
    return partOf(key).rows.flatMap((row) => row[place] ?? []);
  }
  for (const { from, to } of steps) {
    if (parts.reduce((sum, { rows }) => sum + rows.length, 0) >= MAX_ROWS) break;
    await draw(source, partOf(to), to, from ? valuesOf(from) : sampled, from ? ROWS_PER_FAR_KEY : ROWS_PER_KEY);
  }

  const domainOf = domainsOf(steps);
  const domain = domainOf.get('') as number;
  const indexes = [...new Set(domainOf.values())].map((_, i) => keyIndex(i === domain ? sampled : []));
  const filled = parts.filter(({ rows }) => rows.length > 0).map((part) => finished(part, domainOf, indexes));
  return {
    tables: filled,
    domains: indexes.map(({ values }) => values.length),
    keys: { domain, places: placesOf(learned) },
  };
}
