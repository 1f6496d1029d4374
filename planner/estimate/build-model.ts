import { eliminationTree, networkOrder } from '../inference/elimination-tree.js';
import type { Materialization } from '../inference/materialization.js';
import { networkOf } from '../learn/families.js';
import { keyGroups } from '../learn/key-groups.js';
import { type LearnedGroup, learnGroup, MAX_KEYS } from '../learn/learn-group.js';
import { type LearnedTable, learnTable } from '../learn/learn-table.js';
import type { Key, Source, Table } from '../learn/schema.js';
import type { WeightedShape } from '../materialize/benefit.js';
import { chooseMaterializations } from '../materialize/choose.js';
import { chooseShrunkNetworks } from '../materialize/lattice.js';
import type { Model } from './model.js';
import type { WorkloadEntry } from './query.js';
import { filterWeights, hotColumnSet, keyJoins, networkWorkloads } from './workload.js';

/** What the stored model should fit in. Richer networks and whole tables get what the essentials leave. */
const MODEL_BYTES = 3_600_000;
const FACTORS_PER_TABLE = 20;
const SHRUNK_NETWORKS = 16;
/** The sidecar computes each factor between two requests. */
const MAX_FACTOR_WORK = 10_000_000;
const HOT_BYTES_PER_TABLE = 2 ** 20;

/** The dynamic program's factors, on the networks that pruning leaves; then factors that keep hot variables. */
function factorsFor(table: LearnedTable, shapes: readonly WeightedShape[]): Materialization[] {
  if (table.families.length === 0) return [];
  const network = networkOf(table.families);
  const order = networkOrder(network);
  const shrunk = chooseShrunkNetworks(network, shapes, SHRUNK_NETWORKS, order);
  const factors = [
    ...chooseMaterializations(network, shapes, { method: 'exact', count: FACTORS_PER_TABLE, shrunk, order }),
    ...chooseMaterializations(network, shapes, { bytes: HOT_BYTES_PER_TABLE, order }),
  ].filter(({ factors, summed }) =>
    eliminationTree(network, summed, factors).roots.every(({ totalCost }) => totalCost <= MAX_FACTOR_WORK),
  );
  return [
    ...new Map(factors.map((factor) => [`${factor.factors.toSorted()} ${factor.summed.toSorted()}`, factor])).values(),
  ];
}

export interface BuildOptions {
  readonly source: Source;
  /** The smallest first, since those gain most from the room that they take. */
  readonly tables: readonly Table[];
  readonly workload: readonly WorkloadEntry[];
  readonly onStep?: (step: string) => void | Promise<void>;
}

/** Learns the key groups, then the tables, then chooses what to materialize. `notes` say what was left out. */
export async function buildModel({
  source,
  tables,
  workload,
  onStep,
}: BuildOptions): Promise<{ model: Model; notes: string[] }> {
  const tableOf = (id: number) => tables.find((table) => table.id === id) as Table;
  const describe = ({ table, columns }: Key) =>
    `${tableOf(table).name}(${columns.map((id) => tableOf(table).columns.find((column) => column.id === id)?.name).join(', ')})`;
  function ranked(id: number) {
    const weights = filterWeights(workload, id);
    const table = tableOf(id);
    return {
      table,
      filtered: weights.size,
      columns: table.columns.toSorted((a, b) => (weights.get(b.id) ?? 0) - (weights.get(a.id) ?? 0)),
    };
  }

  const notes: string[] = [];
  const learnedGroups: LearnedGroup[] = [];
  for (const members of keyGroups(tables, keyJoins(workload))) {
    await onStep?.(`learning the keys of ${describe(members[0])}`);
    const learned = await learnGroup(source, members, ranked);
    if (learned) learnedGroups.push(learned);
    else notes.push(`${describe(members[0])} has over ${MAX_KEYS} keys, so its joins keep PostgreSQL's selectivity`);
  }

  const learnedTables: LearnedTable[] = [];
  let room =
    MODEL_BYTES -
    learnedGroups.reduce((sum, { group }) => sum + group.profiles.keys.length * (1 + group.members.length / 2), 0);
  for (const table of tables) {
    await onStep?.(`learning table ${table.name}`);
    const share = room / (tables.length - learnedTables.length);
    // A filter that picks one parent row is what a network estimates worst.
    const isParent = learnedGroups.some(({ group }) => group.members[group.parent]?.table === table.id);
    const columns = new Set(filterWeights(workload, table.id).keys());
    const hot = new Set([...columns, ...table.columns.filter(({ expression }) => expression).map(({ id }) => id)]);
    const options = {
      hot,
      joint: hotColumnSet(workload, table.id),
      wholeBytes: isParent ? (room * 2) / 3 : Math.min(room / 2, 2 * share),
      networkBytes: share,
    };
    const { table: learned, bytes } = await learnTable(source, table, learnedGroups, options);
    learnedTables.push(learned);
    room -= bytes;
  }

  await onStep?.('choosing factors to materialize');
  const groups = learnedGroups.map(({ group }) => group);
  const shapes = networkWorkloads(workload, learnedTables, groups);
  const materialize = (table: LearnedTable, i: number) => ({ ...table, materialized: factorsFor(table, shapes[i]) });
  return { model: { tables: learnedTables.map(materialize), groups }, notes };
}
