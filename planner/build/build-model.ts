import { columnReader, storedBytes } from '../learn/columns/column-data.js';
import { keyGroups } from '../learn/keys/key-groups.js';
import { type KeyGroup } from '../model/keys.js';
import { type LearnedGroup, learnGroup } from '../learn/keys/learn-group.js';
import { type LearnedTable } from '../model/table.js';
import { learnTable, MEDIUM_TABLE, SMALL_TABLE } from '../learn/learn-table.js';
import type { Key, Source, Table } from '../model/schema.js';
import { withFactors } from './choose-factors.js';
import type { Model } from '../model/model.js';
import type { WorkloadEntry } from '../model/query.js';
import { filterWeights, hotColumnSet, keyJoins } from '../model/workload.js';

/*
 * A model is built in four steps: the key groups, the room for each table, the tables, and the factors to materialize.
 * No group or table depends on another of its kind, so workers can share them out.
 */

export interface BuildOptions {
  readonly source: Source;
  /** The smallest first, since those gain most from the room that they take. */
  readonly tables: readonly (Table & { readonly size?: number })[];
  readonly workload: readonly WorkloadEntry[];
}

export interface TableBudget {
  readonly keepWhole: boolean;
  readonly networkBytes: number;
}

/** What the stored model should fit in. Richer networks and whole tables get what the essentials leave. */
const MODEL_BYTES = 3_600_000;
/** Most networks take about this share of their room. */
const NETWORK_USE = 0.35;

export function buildGroup({ source, tables, workload }: BuildOptions, members: readonly Key[]): Promise<LearnedGroup> {
  return learnGroup(source, members, (id) => {
    const weights = filterWeights(workload, id);
    const table = tables.find((one) => one.id === id) as Table;
    const columns = table.columns.toSorted((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0));
    return { table, filtered: weights.size, columns };
  });
}

/** What a table would take if it were kept whole; Infinity if it has too many rows. */
async function wholeBytes(source: Source, table: Table, keys: number): Promise<{ rows: number; bytes: number }> {
  const readers = table.columns.map(columnReader);
  let rows = 0;
  for await (const batch of source.rows(table, [], table.columns)) {
    rows += batch.length;
    if (rows <= MEDIUM_TABLE) for (const row of batch) for (let i = 0; i < readers.length; i++) readers[i].add(row[i]);
  }
  return {
    rows,
    bytes:
      rows > MEDIUM_TABLE
        ? Infinity
        : readers.reduce((sum, reader) => sum + storedBytes(reader.finish()), 2 * keys * rows),
  };
}

export async function divideBudget({ source, tables }: BuildOptions, groups: readonly KeyGroup[]): Promise<TableBudget[]> {
  let room =
    MODEL_BYTES -
    groups.reduce((sum, { profiles, members }) => sum + profiles.keys.length * (1 + members.length / 2), 0);
  const budgets: TableBudget[] = [];
  for (const table of tables) {
    const share = room / (tables.length - budgets.length);
    const keys = groups.flatMap(({ members }) => members.filter((key) => key.table === table.id)).length;
    const { rows, bytes } =
      (table.size ?? 0) > MEDIUM_TABLE ? { rows: Infinity, bytes: Infinity } : await wholeBytes(source, table, keys);
    // A filter that picks one parent row is what a network estimates worst.
    const isParent = groups.some(({ members, parent }) => members[parent]?.table === table.id);
    const keepWhole = rows <= SMALL_TABLE || bytes <= (isParent ? (room * 2) / 3 : Math.min(room / 2, 2 * share));
    budgets.push({ keepWhole, networkBytes: share });
    room -= keepWhole ? bytes : Math.max(0, NETWORK_USE * share) + 1500 * table.columns.length;
  }
  return budgets;
}

/** With `previous`, only its counts are made again. */
export function buildTable(
  { source, workload }: BuildOptions,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
  budget: TableBudget,
  previous?: LearnedTable,
): Promise<LearnedTable> {
  const hot = new Set([
    ...filterWeights(workload, table.id).keys(),
    ...table.columns.filter(({ expression }) => expression).map(({ id }) => id),
  ]);
  return learnTable(source, table, groups, { ...budget, hot, joint: hotColumnSet(workload, table.id), previous });
}

/** All the steps, in one process. */
export async function buildModel(options: BuildOptions): Promise<Model> {
  const learned: LearnedGroup[] = [];
  for (const members of keyGroups(options.tables, keyJoins(options.workload)))
    learned.push(await buildGroup(options, members));
  const groups = learned.map(({ group }) => group);
  const budgets = await divideBudget(options, groups);
  const tables: LearnedTable[] = [];
  for (const [i, table] of options.tables.entries())
    tables.push(await buildTable(options, table, learned, budgets[i]));
  return withFactors(tables, groups, options.workload);
}
