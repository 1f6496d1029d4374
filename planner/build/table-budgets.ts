import { sumOf } from '../inference/network/sum.js';
import { columnReader, storedBytes } from '../learn/columns/column-data.js';
import { MEDIUM_TABLE, SMALL_TABLE, type TableBudget } from '../learn/learn-table.js';
import type { KeyGroup } from '../model/keys.js';
import { type Column, comparedIn, type Source, type Table } from '../model/schema.js';
import { hasItems } from '../model/values/kinds.js';
import { hasCutText } from '../model/values/text.js';

export interface TablesToLearn {
  readonly source: Source;
  /** The smallest first, since those gain most from the bytes that they take. */
  readonly tables: readonly (Table & { readonly size?: number })[];
}

/** A table that is not to be read whole. It only takes its share of the bytes. */
export interface UnreadTable {
  readonly id: number;
  /** Its number of columns. */
  readonly width: number;
}

/** What the stored model should fit in, unless more is given. */
export const MODEL_BYTES = 3_600_000;
/** Most networks take about this share of their budget. */
const NETWORK_USE = 0.35;
const SKETCH_BYTES = 1500;
/** So many characters of a value make about one stored byte of its items. */
const CHARACTERS_PER_BYTE = 5;
/** With its keys and its filtered columns. */
const SAMPLED_ROW_BYTES = 7;

function groupBytes({ profiles, members, sample }: KeyGroup): number {
  const sampled = sumOf(sample?.tables.map(({ wholeRows }) => wholeRows) ?? []);
  return profiles.keys.length * (1 + members.length / 2) + SAMPLED_ROW_BYTES * sampled;
}

/** What a table would take if it were kept whole; Infinity if it has too many rows. */
async function wholeBytes(source: Source, table: Table, keys: number): Promise<{ rows: number; bytes: number }> {
  const plain = table.columns.filter((column) => !comparedIn(column) && !hasItems(column));
  // A text that is kept whole needs no words, unless it is long.
  const withItems = table.columns.filter((column) => hasItems(column) && !column.derived);
  const readers = plain.map(columnReader);
  let [rows, characters] = [0, 0];
  for await (const batch of source.rows(table, [], [...plain, ...withItems])) {
    rows += batch.length;
    for (const row of rows <= MEDIUM_TABLE ? batch : []) {
      for (let i = 0; i < readers.length; i++) readers[i].add(row[i]);
      for (let i = readers.length; i < row.length; i++) characters += (row[i] as string | null)?.length ?? 0;
    }
  }
  const data = rows <= MEDIUM_TABLE ? readers.map((reader) => reader.finish()) : [];
  const isTooLarge = ({ kind, source: id, itemShare = 1 }: Column) =>
    itemShare < 1 || (kind === 'words' && hasCutText(data[plain.findIndex((own) => own.id === id)].values));
  if (rows > MEDIUM_TABLE || table.columns.some(isTooLarge)) return { rows, bytes: Infinity };
  const rest = 2 * (keys + table.columns.filter(comparedIn).length) * rows + characters / CHARACTERS_PER_BYTE;
  return { rows, bytes: data.reduce((sum, column) => sum + storedBytes(column), rest) };
}

/** Divides what the key groups leave of `modelBytes`. Richer networks and whole tables get what the essentials leave. */
export async function divideBudget(
  { source, tables }: { source: Source; tables: readonly (TablesToLearn['tables'][number] | UnreadTable)[] },
  groups: readonly KeyGroup[],
  modelBytes = MODEL_BYTES,
): Promise<TableBudget[]> {
  let left = modelBytes - sumOf(groups.map(groupBytes));
  const budgets: TableBudget[] = [];
  const keysIn = new Map<number, number>();
  for (const { table } of groups.flatMap(({ members }) => members)) keysIn.set(table, (keysIn.get(table) ?? 0) + 1);
  const parents = new Set(groups.map(({ members, parent }) => members[parent]?.table));
  for (const table of tables) {
    const share = left / (tables.length - budgets.length);
    const { rows, bytes } =
      'width' in table || (table.size ?? 0) > MEDIUM_TABLE
        ? { rows: Infinity, bytes: Infinity }
        : await wholeBytes(source, table, keysIn.get(table.id) ?? 0);
    // A filter that picks one parent row is what a network estimates worst.
    const isParent = parents.has(table.id);
    const keepWhole = rows <= SMALL_TABLE || bytes <= (isParent ? (left * 2) / 3 : Math.min(left / 2, 2 * share));
    budgets.push({ keepWhole, networkBytes: share });
    const width = 'width' in table ? table.width : table.columns.length;
    left -= keepWhole ? bytes : Math.max(0, NETWORK_USE * share) + SKETCH_BYTES * width;
  }
  return budgets;
}
