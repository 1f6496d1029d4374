import { buildEngine, type Engine } from '../inference/engine.js';
import type { Kernels } from '../inference/machine.js';
import type { Factor } from '../inference/network.js';
import type { Steps } from '../inference/steps.js';
import { factorOf, networkOf } from '../learn/families.js';
import { type Compare, comparerFor } from '../learn/values.js';
import type { TableModel } from './model.js';

/** A table's model, ready for queries. */
export interface LoadedTable {
  readonly model: TableModel;
  readonly engine: Engine;
  readonly comparers: readonly Compare[];
  readonly everyRow: Int32Array;
}

const PLAN_CACHE_BYTES = 2 ** 22;

export function* loadTable(model: TableModel, kernels?: Kernels): Steps<LoadedTable> {
  const factors: Factor[] = [];
  for (const family of model.families) {
    factors.push(factorOf(family, factors.length));
    yield;
  }
  // A statement is waiting while its shape compiles, so the search for the best plan is short.
  const options = { materialized: model.materialized, kernels, cacheBytes: PLAN_CACHE_BYTES, tries: 1 };
  return {
    model,
    engine: yield* buildEngine(networkOf(model.families, factors), options),
    comparers: model.columns.map(comparerFor),
    everyRow: new Int32Array(model.wholeRows).map((_, row) => row),
  };
}
