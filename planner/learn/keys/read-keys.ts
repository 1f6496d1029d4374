import { type ColumnData, NULL_CODE, valueCounts } from '../../model/columns.js';
import { type Column, isUnique, type Key, type Source, type Table } from '../../model/schema.js';
import { type ColumnReader, columnReader } from '../columns/column-data.js';
import { keyIndex } from '../columns/key-index.js';

/** A table, its columns with the most filtered first, and how many of them are filtered at all. */
export type Ranked = (table: number) => { table: Table; columns: readonly Column[]; filtered: number };

export interface GroupKeys {
  readonly values: readonly string[];
  /** By member, then by key. They are exact, even where the keys are a sample. */
  readonly counts: readonly Uint32Array[];
  /** Each key's ranks in the columns that describe it. */
  features(parent: number): Promise<Float32Array[]>;
}

/** Columns, and the key of each of their rows. */
interface Described {
  readonly readers: readonly ColumnReader[];
  readonly keyOfRow: readonly number[];
}

const MAX_PARENT_COLUMNS = 16;
/** Of a sampled parent, only its filtered columns are read, or else this many. */
const SAMPLED_PARENT_COLUMNS = 3;
const MAX_CHILD_COLUMNS = 4;
const AGREEMENT = 0.9;
/** Puts ranks, which span 0 to 1, on a par with log counts. */
const RANK_SCALE = 4;

/** NULL, and having no row there, sit below every rank. */
function rankFeature(data: ColumnData, keyOfRow: readonly number[], keys: number): Float32Array {
  let below = 0;
  const ranks = new Float32Array(valueCounts(data)).map((count) => {
    below += count;
    return (below - count / 2) / data.codes.length;
  });
  const feature = new Float32Array(keys).fill(-0.25 * RANK_SCALE);
  for (let row = 0; row < keyOfRow.length; row++)
    if (data.codes[row] !== NULL_CODE) feature[keyOfRow[row]] = ranks[data.codes[row]] * RANK_SCALE;
  return feature;
}

/**
 * Reads the keys that occur in the members' samples, which are the ones that learning needs a class for. So the memory
 * is bounded by the samples, and no heavy key is missed.
 */
export async function readKeys(source: Source, members: readonly Key[], ranked: Ranked): Promise<GroupKeys> {
  const index = keyIndex();
  const isSampled = ({ table }: Key) => (ranked(table).table.share ?? 1) < 1;
  const among = (key: Key) => (isSampled(key) ? { key, values: index.values } : undefined);
  const tallies: { keys: number[]; counts: number[] }[] = [];
  const agreed: Described[] = [];
  const parents: Described[] = [];

  async function readParent(m: number): Promise<void> {
    const { table, columns, filtered } = ranked(members[m].table);
    const limit = isSampled(members[m])
      ? Math.max(SAMPLED_PARENT_COLUMNS, Math.min(filtered, 2 * SAMPLED_PARENT_COLUMNS))
      : MAX_PARENT_COLUMNS;
    const read = columns.slice(0, limit);
    const readers = read.map(columnReader);
    const keyOfRow: number[] = [];
    for await (const batch of source.rows(table, [members[m]], read, among(members[m]))) {
      for (const row of batch) {
        const key = row[0] === null ? -1 : tallies[m] ? index.find(row[0]) : index.add(row[0]);
        if (key < 0) continue;
        keyOfRow.push(key);
        for (let i = 0; i < readers.length; i++) readers[i].add(row[i + 1]);
      }
    }
    parents[m] = { readers, keyOfRow };
    tallies[m] ??= { keys: keyOfRow, counts: [] };
  }

  /** Also finds the filtered columns on which one key's rows agree: those describe the key, like a parent's. */
  async function readChild(m: number): Promise<void> {
    const member = members[m];
    const { columns, filtered } = ranked(member.table);
    const candidates = columns
      .slice(0, Math.min(filtered, MAX_CHILD_COLUMNS))
      .filter(({ id }) => id > 0 && !member.columns.includes(id));
    const readers = candidates.map(columnReader);
    const agreeing = candidates.map(() => 0);
    const keys: number[] = [];
    const counts: number[] = [];
    let repeats = 0;
    for await (const batch of source.keyCounts(member, candidates, among(member))) {
      for (const row of batch as string[][]) {
        const count = Number(row[1]);
        keys.push(index.add(row[0]));
        counts.push(count);
        repeats += count - 1;
        for (let i = 0; i < readers.length; i++) {
          readers[i].add(row[2 + 2 * i]);
          if (row[2 + 2 * i] === row[3 + 2 * i]) agreeing[i] += count - 1;
        }
      }
    }
    tallies[m] = { keys, counts };
    const describing = readers.filter((_, i) => agreeing[i] > AGREEMENT * repeats);
    if (describing.length > 0) agreed.push({ readers: describing, keyOfRow: keys });
  }

  const read = (m: number) => (isUnique(ranked(members[m].table).table, members[m]) ? readParent(m) : readChild(m));
  for (const [m, member] of members.entries()) {
    if (!isSampled(member)) await read(m);
    else
      for await (const batch of source.rows(ranked(member.table).table, [member], []))
        for (const [value] of batch) if (value !== null) index.add(value);
  }
  for (const [m, member] of members.entries()) if (isSampled(member)) await read(m);

  const { length } = index.values;
  return {
    values: index.values,
    counts: tallies.map(({ keys, counts }) => {
      const byKey = new Uint32Array(length);
      for (let i = 0; i < keys.length; i++) byKey[keys[i]] = counts[i] ?? 1;
      return byKey;
    }),
    async features(parent) {
      if (parent >= 0 && !parents[parent]) await readParent(parent);
      return [...agreed, ...(parent >= 0 ? [parents[parent]] : [])].flatMap(({ readers, keyOfRow }) =>
        readers.map((reader) => rankFeature(reader.finish(), keyOfRow, length)),
      );
    },
  };
}
