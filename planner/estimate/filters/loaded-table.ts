import { buildEngine, type Engine } from '../../inference/engine.js';
import type { Kernels } from '../../inference/kernels/machine.js';
import { factorOf, networkOf } from '../../inference/network/families.js';
import { scopeOf } from '../../inference/network/materialization.js';
import type { Factor, Shape, Variable } from '../../inference/network/network.js';
import type { Steps } from '../../inference/network/steps.js';
import { buildSparseTree, isSparse, type SparseTree, type Weights } from '../../inference/sparse-tree.js';
import type { TableModel } from '../../model/model.js';
import { type Compare, comparerFor } from '../../model/values/order.js';

/** A table's model, ready for queries. */
export interface LoadedTable {
  readonly model: TableModel;
  /** It has one of the two. */
  readonly engine?: Engine;
  readonly tree?: SparseTree;
  readonly comparers: readonly Compare[];
  readonly everyRow: Int32Array;
  /** The variables that each materialized factor keeps. */
  readonly scopes: readonly (readonly Variable[])[];
}

const PLAN_CACHE_BYTES = 2 ** 22;

/** The engine has its own copy of the counts, which are most of a model's memory. */
function withoutCounts(table: TableModel): TableModel {
  return { ...table, families: table.families.map((family) => ({ ...family, counts: new Float32Array(0) })) };
}

function* denseEngine(model: TableModel, kernels?: Kernels): Steps<Pick<LoadedTable, 'engine' | 'scopes'>> {
  const factors: { scope: Factor['scope']; values: Float64Array }[] = [];
  for (const family of model.families) {
    factors.push(factorOf(family, factors.length));
    yield;
  }
  // A statement is waiting while its shape compiles, so the search for the best plan is short.
  const options = {
    materialized: model.materialized,
    kernels,
    cacheBytes: PLAN_CACHE_BYTES,
    tries: 1,
    maxWork: Infinity,
  };
  const network = networkOf(model.families, factors);
  const engine = yield* buildEngine(network, options);
  // The engine has copied them, and only sampling would read them again.
  for (const factor of factors) factor.values = new Float64Array(0);
  return { engine, scopes: model.materialized.map((factor) => scopeOf(network, factor)) };
}

export function* loadTable(model: TableModel, kernels?: Kernels): Steps<LoadedTable> {
  const hub = model.keys.length > 0 ? model.columns.length : 0;
  const {
    engine,
    tree,
    scopes = [],
  }: Partial<LoadedTable> = isSparse(model.families)
    ? { tree: yield* buildSparseTree(model.families, hub) }
    : yield* denseEngine(model, kernels);
  return {
    model: withoutCounts(model),
    engine,
    tree,
    scopes,
    comparers: model.columns.map(comparerFor),
    everyRow: new Int32Array(model.wholeRows).map((_, row) => row),
  };
}

/** A visit to a cell of a sparse tree takes as long as this many of the engine's multiplications. */
const SPARSE_WORK = 4;

export const workOf = ({ engine, tree }: LoadedTable) => engine?.work ?? SPARSE_WORK * (tree?.work ?? 0);

/** The work that one query of a shape would take. */
export const costOf = ({ engine, tree }: LoadedTable, shape: Shape) =>
  engine?.cost(shape) ?? SPARSE_WORK * (tree?.cost(shape.free) ?? 0);

/** Adds `scale` times P(free, evidence, more) to `into`. */
export function addProbabilities(
  { engine, tree }: LoadedTable,
  into: Float64Array,
  scale: number,
  evidence: Weights,
  more?: Weights,
  free: readonly Variable[] = [],
): void {
  tree?.add(into, scale, evidence, more, free);
  if (!engine) return;
  const { values } = engine.query(more ? new Map([...evidence, ...more]) : evidence, free);
  for (let cell = 0; cell < into.length; cell++) into[cell] += values[cell] * scale;
}
