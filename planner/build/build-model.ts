import { keyGroups } from '../learn/keys/key-groups.js';
import { type LearnedGroup, learnGroup } from '../learn/keys/learn-group.js';
import type { Member } from '../learn/keys/read-keys.js';
import { readSample } from '../learn/keys/read-sample.js';
import { sampledTables, sampleSteps } from '../learn/keys/sample-steps.js';
import { learnTable, type TableBudget, type TableOptions } from '../learn/learn-table.js';
import type { KeyGroup } from '../model/keys.js';
import { type Model, modelOf } from '../model/model.js';
import type { WorkloadEntry } from '../model/query.js';
import { comparedIn, type Key, keyName, type Table } from '../model/schema.js';
import type { LearnedTable } from '../model/table.js';
import { hasItems } from '../model/values/kinds.js';
import { filterWeights, hotColumnSet, keyJoins } from '../model/workload.js';
import { divideBudget, type TablesToLearn } from './table-budgets.js';

/*
 * A model is built in three steps: the key groups, each table's budget, and the tables.
 * No group or table depends on another of its kind, so workers can share them out.
 */

export interface BuildOptions extends TablesToLearn {
  readonly workload: readonly WorkloadEntry[];
}

/** A key, with the columns that may describe it. */
export function memberOf({ tables, workload }: Omit<BuildOptions, 'source'>, key: Key): Member {
  const weights = filterWeights(workload, key.table);
  const table = tables.find(({ id }) => id === key.table) as Table;
  const columns = table.columns
    .filter((column) => !column.derived && !hasItems(column))
    .sort((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0));
  return { key, table, columns, filtered: weights.size };
}

export function buildGroup(options: BuildOptions, keys: readonly Key[]): Promise<LearnedGroup> {
  const centre = sampleSteps(options.workload, options.tables, keys).flatMap(({ from, to }) =>
    from ? [] : keyName(to),
  );
  return learnGroup(
    options.source,
    keys.map((key) => memberOf(options, key)),
    [...keys.keys()].filter((member) => centre.includes(keyName(keys[member]))),
  );
}

/** The group as a model holds it, with its sample if it is to have one. The source must give all of a table's rows. */
export async function withSample(options: BuildOptions, learned: LearnedGroup): Promise<KeyGroup> {
  const { group, sampled } = learned;
  const steps = sampled ? sampleSteps(options.workload, options.tables, group.members) : [];
  if (!sampled || steps.length === 0) return group;
  const tables = sampledTables(steps).map((id) => {
    const { table, columns } = memberOf(options, { table: id, columns: [] });
    const filtered = filterWeights(options.workload, id);
    return { table, columns: columns.filter((column) => filtered.has(column.id)) };
  });
  return { ...group, sample: await readSample(options.source, { steps, tables }, learned) };
}

export async function buildGroups(options: BuildOptions): Promise<LearnedGroup[]> {
  const groups: LearnedGroup[] = [];
  for (const keys of keyGroups(options.tables, keyJoins(options.workload, options.tables)))
    groups.push(await buildGroup(options, keys));
  return groups;
}

/** What the workload asks of a table. An expression or a comparison is learned only because statements filter it. */
export function tableOptions(workload: readonly WorkloadEntry[], table: Table, budget: TableBudget): TableOptions {
  const asked = table.columns.filter((column) => (column.derived ? comparedIn(column) : column.expression));
  const hot = new Set([...filterWeights(workload, table.id).keys(), ...asked.map(({ id }) => id)]);
  return { ...budget, hot, joint: hotColumnSet(workload, table.id) };
}

/** With `previous`, only its counts are made again. */
export function buildTable(
  { source, workload, tables }: BuildOptions,
  table: Table,
  groups: readonly (LearnedGroup | undefined)[],
  budget: TableBudget,
  previous?: LearnedTable,
): Promise<LearnedTable> {
  return learnTable(source, table, groups, { ...tableOptions(workload, table, budget), previous, tables });
}

/** All the steps, in one process. */
export async function buildModel(options: BuildOptions): Promise<Model> {
  const learned = await buildGroups(options);
  const groups: KeyGroup[] = [];
  for (const one of learned) groups.push(await withSample(options, one));
  const budgets = await divideBudget(options, groups);
  const tables: LearnedTable[] = [];
  for (const [i, table] of options.tables.entries()) tables.push(await buildTable(options, table, learned, budgets[i]));
  return modelOf(tables, groups);
}
