import { sumOf } from '../../inference/network/sum.js';
import { type Cell, type Column, isUnique, type Key, type Row, type Source, type Table } from '../../model/schema.js';
import { columnReader } from '../columns/column-data.js';
import { type KeyIndex, keyIndex } from '../columns/key-index.js';
import type { KeyColumns } from './key-features.js';

/** One of a group's keys, with its table. */
export interface Member {
  readonly key: Key;
  readonly table: Table & { readonly size?: number };
  /** The table's columns, the most filtered first. */
  readonly columns: readonly Column[];
  /** How many of them the workload filters at all. */
  readonly filtered: number;
}

export interface GroupKeys {
  readonly values: readonly Cell[];
  /** By member, then by key. They are exact, even where the keys are a sample. */
  readonly counts: readonly Uint32Array[];
  /** Of the members that repeat no key, the one with the most keys; or -1. */
  readonly parent: number;
  /** The columns that say something about a key itself: the parent's, and those on which a key's rows agree. */
  readonly describing: readonly KeyColumns[];
}

/** What was read of one member: a row for each of its keys. */
interface MemberKeys extends KeyColumns {
  /** Left out where each key has one row. */
  readonly rowCounts?: readonly number[];
}

const MAX_PARENT_COLUMNS = 16;
/** Of a sampled parent, only its filtered columns are read, or else this many. */
const SAMPLED_PARENT_COLUMNS = 3;
const MAX_CHILD_COLUMNS = 4;
const AGREEMENT = 0.9;
const [PROBED_KEYS, PROBED_ROWS, PROBED_DISAGREEMENT] = [1000, 3000, 0.25];
const FEW_ROWS = 20_000;

const isSampled = ({ table }: Member) => (table.share ?? 1) < 1;

/** Of a sampled table, only the keys that are known already are read. */
const among = (member: Member, { values }: KeyIndex) => (isSampled(member) ? { key: member.key, values } : undefined);

/** With `numbering` at `find`, it skips the keys that the index lacks. */
async function readParent(
  source: Source,
  member: Member,
  index: KeyIndex,
  numbering: 'add' | 'find',
): Promise<MemberKeys> {
  const limit = isSampled(member)
    ? Math.max(SAMPLED_PARENT_COLUMNS, Math.min(member.filtered, 2 * SAMPLED_PARENT_COLUMNS))
    : MAX_PARENT_COLUMNS;
  const columns = member.columns.slice(0, limit);
  const readers = columns.map(columnReader);
  const keyOfRow: number[] = [];
  for await (const batch of source.rows(member.table, [member.key], columns, among(member, index))) {
    for (const row of batch) {
      const key = row[0] === null ? -1 : index[numbering](row[0]);
      if (key < 0) continue;
      keyOfRow.push(key);
      for (let i = 0; i < readers.length; i++) readers[i].add(row[i + 1]);
    }
  }
  return { readers, keyOfRow };
}

/**
 * Those of the columns on which the rows of a few keys mostly agree. Few columns pass, and reading one with the counts
 * takes longer than the counts themselves.
 */
async function likelyAgreeing(source: Source, { table, key }: Member, columns: Column[]): Promise<Column[]> {
  if (columns.length === 0 || (table.size ?? 0) <= FEW_ROWS) return columns;
  const values = new Set<Cell>();
  for await (const batch of source.rows(table, [key], [], { key, limit: PROBED_KEYS }))
    for (const [value] of batch) values.add(value as Cell);
  const probe = { key, values: [...values], limit: PROBED_ROWS };
  const firsts = new Map<Cell | null, Row>();
  const differing = columns.map(() => 0);
  let repeats = 0;
  for await (const batch of source.rows(table, [key], columns, probe)) {
    for (const row of batch) {
      const first = firsts.get(row[0]);
      if (!first) firsts.set(row[0], row);
      else repeats++;
      // As with the least and the greatest value, a NULL does not count.
      for (let i = 1; first && i < row.length; i++)
        if (first[i] !== row[i] && first[i] !== null && row[i] !== null) differing[i - 1]++;
    }
  }
  return columns.filter((_, i) => differing[i] <= PROBED_DISAGREEMENT * repeats);
}

/** Keeps only the filtered columns on which one key's rows agree: those describe the key, like a parent's. */
async function readChild(source: Source, member: Member, index: KeyIndex): Promise<MemberKeys> {
  const filtered = member.columns
    .slice(0, Math.min(member.filtered, MAX_CHILD_COLUMNS))
    .filter(({ id }) => id > 0 && !member.key.columns.includes(id));
  const columns = await likelyAgreeing(source, member, filtered);
  const readers = columns.map(columnReader);
  const agreeing = columns.map(() => 0);
  const keyOfRow: number[] = [];
  const rowCounts: number[] = [];
  let repeats = 0;
  for await (const batch of source.keyCounts(member.key, columns, among(member, index))) {
    for (const row of batch as Cell[][]) {
      const count = Number(row[1]);
      keyOfRow.push(index.add(row[0]));
      rowCounts.push(count);
      repeats += count - 1;
      for (let i = 0; i < readers.length; i++) {
        readers[i].add(row[2 + 2 * i]);
        if (row[2 + 2 * i] === row[3 + 2 * i]) agreeing[i] += count - 1;
      }
    }
  }
  return { readers: readers.filter((_, i) => agreeing[i] > AGREEMENT * repeats), keyOfRow, rowCounts };
}

async function addSampledKeys(source: Source, { table, key }: Member, index: KeyIndex): Promise<void> {
  for await (const batch of source.rows(table, [key], []))
    for (const [value] of batch) if (value !== null) index.add(value);
}

function countsByKey({ keyOfRow, rowCounts }: MemberKeys, keys: number): Uint32Array {
  const counts = new Uint32Array(keys);
  for (let row = 0; row < keyOfRow.length; row++) counts[keyOfRow[row]] = rowCounts?.[row] ?? 1;
  return counts;
}

function findParent(counts: readonly Uint32Array[]): number {
  const keys = counts.map((member) => (member.every((count) => count <= 1) ? sumOf(member) : 0));
  return keys.some((count) => count > 0) ? keys.indexOf(Math.max(...keys)) : -1;
}

/**
 * Reads the keys that occur in the members' samples, which are the ones that learning needs a class for. So the memory
 * is bounded by the samples, and no heavy key is missed.
 */
export async function readKeys(source: Source, members: readonly Member[]): Promise<GroupKeys> {
  const index = keyIndex();
  const found: MemberKeys[] = [];
  // The describing columns follow the order of reading.
  const agreed: KeyColumns[] = [];
  async function read(member: Member, position: number): Promise<void> {
    if (isUnique(member.table, member.key)) found[position] = await readParent(source, member, index, 'add');
    else {
      found[position] = await readChild(source, member, index);
      agreed.push(found[position]);
    }
  }
  for (const [position, member] of members.entries())
    await (isSampled(member) ? addSampledKeys(source, member, index) : read(member, position));
  for (const [position, member] of members.entries()) if (isSampled(member)) await read(member, position);

  const counts = found.map((member) => countsByKey(member, index.values.length));
  const parent = findParent(counts);
  if (parent < 0) return { values: index.values, counts, parent, describing: agreed };
  // A key that no index declares unique was read as a child's, so its columns are still to be read.
  const own = found[parent].rowCounts ? await readParent(source, members[parent], index, 'find') : found[parent];
  return { values: index.values, counts, parent, describing: [...agreed, own] };
}
