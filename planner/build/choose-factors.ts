import { networkWorkloads } from '../estimate/network-workloads.js';
import { networkOf } from '../inference/network/families.js';
import type { Materialization } from '../inference/network/materialization.js';
import { eliminationTree, networkOrder } from '../inference/order/elimination-tree.js';
import { isSparse } from '../inference/sparse-tree.js';
import type { WeightedShape } from '../materialize/benefit.js';
import { chooseMaterializations } from '../materialize/choose.js';
import { chooseShrunkNetworks } from '../materialize/lattice.js';
import type { KeyGroup } from '../model/keys.js';
import type { Model } from '../model/model.js';
import type { WorkloadEntry } from '../model/query.js';
import type { LearnedTable } from '../model/table.js';

const FACTORS_PER_TABLE = 20;
const SHRUNK_NETWORKS = 16;
/** The sidecar computes each factor between two requests. */
const MAX_FACTOR_WORK = 10_000_000;
const HOT_BYTES_PER_TABLE = 2 ** 20;

/** The dynamic program's factors, on the networks that pruning leaves; then factors that keep hot variables. */
function factorsFor(table: LearnedTable, shapes: readonly WeightedShape[]): Materialization[] {
  if (table.families.length === 0 || isSparse(table.families)) return [];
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

/** Chooses what to materialize for a workload. It reads no table. */
export function withFactors(
  tables: readonly LearnedTable[],
  groups: readonly KeyGroup[],
  workload: readonly WorkloadEntry[],
): Model {
  const shapes = networkWorkloads(workload, tables, groups);
  return { tables: tables.map((table, i) => ({ ...table, materialized: factorsFor(table, shapes[i]) })), groups };
}
