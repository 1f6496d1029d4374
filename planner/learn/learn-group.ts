import { type ColumnData, columnReader, NULL_CODE, valueCounts } from './column-data.js';
import { keyClasses } from './key-classes.js';
import { type KeyProfiles, keyProfiles } from './key-profiles.js';
import type { Column, Key, Source, Table } from './schema.js';

export interface KeyGroup {
  readonly members: readonly Key[];
  /** The member that has each key at most once, or -1. */
  readonly parent: number;
  /** One more class follows these, for NULL keys. */
  readonly classes: number;
  readonly profiles: KeyProfiles;
  /** Whether each key has a profile of its own. */
  readonly isListed: boolean;
}

/** A group with what is needed only while its tables are learned. */
export interface LearnedGroup {
  readonly group: KeyGroup;
  readonly keyIndex: ReadonlyMap<string, number>;
  readonly classOf: Uint16Array;
  /** Marks the keys whose parent rows are kept whole. */
  readonly isHeavy: Uint8Array;
}

/** Every key is held in memory while learning. */
export const MAX_KEYS = 5_000_000;
const LISTED_KEYS = 32_768;
const HEAVY_KEYS = 1024;
const MAX_PARENT_COLUMNS = 16;
const MAX_CHILD_COLUMNS = 4;
const AGREEMENT = 0.9;
/** Puts ranks, which span 0 to 1, on a par with log counts. */
const RANK_SCALE = 4;

/** A table, its columns with the most filtered first, and how many of them are filtered at all. */
export type Ranked = (table: number) => { table: Table; columns: readonly Column[]; filtered: number };

/** Also finds the filtered columns on which a member's rows of one key agree: those describe the key, like a parent's. */
async function readCounts(source: Source, members: readonly Key[], ranked: Ranked) {
  const keyIndex = new Map<string, number>();
  const lists: number[][] = [];
  const agreed: { data: ColumnData; keyOfRow: number[] }[] = [];
  for (const member of members) {
    const { columns, filtered } = ranked(member.table);
    const candidates = columns
      .slice(0, Math.min(filtered, MAX_CHILD_COLUMNS))
      .filter(({ id }) => id > 0 && !member.columns.includes(id));
    const tallies = candidates.map((column) => ({ reader: columnReader(column), agreeing: 0 }));
    const list = new Array<number>(keyIndex.size).fill(0);
    const keyOfRow: number[] = [];
    let repeats = 0;
    for await (const batch of source.keyCounts(member, candidates)) {
      for (const row of batch as string[][]) {
        const key = keyIndex.get(row[0]) ?? keyIndex.set(row[0], list.length).size - 1;
        list[key] = Number(row[1]);
        keyOfRow.push(key);
        repeats += list[key] - 1;
        tallies.forEach((tally, i) => {
          tally.reader.add(row[2 + 2 * i]);
          if (row[2 + 2 * i] === row[3 + 2 * i]) tally.agreeing += list[key] - 1;
        });
      }
      if (keyIndex.size > MAX_KEYS) return undefined;
    }
    lists.push(list);
    for (const { reader, agreeing } of tallies)
      if (agreeing > AGREEMENT * repeats) agreed.push({ data: reader.finish(), keyOfRow });
  }
  const counts = lists.map((list) => {
    const padded = new Uint32Array(keyIndex.size);
    padded.set(list);
    return padded;
  });
  return { keyIndex, counts, shared: agreed.map(({ data, keyOfRow }) => rankFeature(data, keyOfRow, keyIndex.size)) };
}

/** Each key's share of the rows, with every member counting the same however small it is. */
function balanced(counts: readonly Uint32Array[]): Float64Array {
  const weights = new Float64Array(counts[0].length);
  for (const member of counts) {
    const total = member.reduce((a, b) => a + b, 0) || 1;
    for (let key = 0; key < weights.length; key++) weights[key] += member[key] / total;
  }
  return weights;
}

/** A member with rows for few keys has its counts scaled up, so that those keys stand apart. */
function countFeature(member: Uint32Array): Float32Array {
  const unit = Math.sqrt(Math.min(1, member.reduce((a, b) => a + b, 0) / member.length)) || 1;
  return new Float32Array(member).map((count) => Math.log1p(count / unit));
}

/** Of the members that repeat no key, the one with the most keys. */
function findParent(counts: readonly Uint32Array[]): number {
  const keys = counts.map((member) => (member.every((count) => count <= 1) ? member.reduce((a, b) => a + b, 0) : 0));
  return keys.some((count) => count > 0) ? keys.indexOf(Math.max(...keys)) : -1;
}

/** Each key's rank in a column that describes it. NULL, and having no row there, sit below every rank. */
function rankFeature(data: ColumnData, keyOfRow: readonly number[], keys: number): Float32Array {
  let below = 0;
  const ranks = Float32Array.from(valueCounts(data), (count) => {
    below += count;
    return (below - count / 2) / data.codes.length;
  });
  const feature = new Float32Array(keys).fill(-0.25 * RANK_SCALE);
  data.codes.forEach((code, row) => {
    if (code !== NULL_CODE) feature[keyOfRow[row]] = ranks[code] * RANK_SCALE;
  });
  return feature;
}

async function parentFeatures(
  source: Source,
  table: Table,
  key: Key,
  columns: readonly Column[],
  keyIndex: ReadonlyMap<string, number>,
) {
  const readers = columns.map(columnReader);
  const keyOfRow: number[] = [];
  for await (const batch of source.rows(table, [key], columns)) {
    for (const row of batch) {
      if (row[0] === null) continue;
      keyOfRow.push(keyIndex.get(row[0]) as number);
      for (let i = 0; i < readers.length; i++) readers[i].add(row[i + 1]);
    }
  }
  return readers.map((reader) => rankFeature(reader.finish(), keyOfRow, keyIndex.size));
}

/** Returns nothing for a group with too many keys. */
export async function learnGroup(
  source: Source,
  members: readonly Key[],
  ranked: Ranked,
): Promise<LearnedGroup | undefined> {
  const read = await readCounts(source, members, ranked);
  if (!read) return undefined;
  const { keyIndex, counts } = read;
  const parent = findParent(counts);

  const features: Float32Array[] = [...counts.map(countFeature), ...read.shared];
  if (parent >= 0) {
    const { table, columns } = ranked(members[parent].table);
    features.push(
      ...(await parentFeatures(source, table, members[parent], columns.slice(0, MAX_PARENT_COLUMNS), keyIndex)),
    );
  }

  const rowsPerKey = new Float64Array(keyIndex.size).map((_, key) =>
    counts.reduce((sum, member) => sum + member[key], 0),
  );
  const heaviestFirst = new Int32Array(keyIndex.size)
    .map((_, key) => key)
    .sort((a, b) => rowsPerKey[b] - rowsPerKey[a] || a - b);
  const { classOf, classes } = keyClasses(heaviestFirst, features, balanced(counts));
  const isHeavy = new Uint8Array(keyIndex.size);
  for (const key of heaviestFirst.subarray(0, HEAVY_KEYS)) isHeavy[key] = 1;

  const isListed = keyIndex.size <= LISTED_KEYS;
  const profiles = isListed
    ? { keyClass: classOf, keys: new Float32Array(keyIndex.size).fill(1), counts }
    : keyProfiles(counts, rowsPerKey, classOf);
  return { group: { members, parent, classes, profiles, isListed }, keyIndex, classOf, isHeavy };
}
