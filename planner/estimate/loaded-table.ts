import { createEngine, type Engine } from '../inference/engine.js';
import type { Kernels } from '../inference/machine.js';
import { networkOf } from '../learn/families.js';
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

export function loadTable(model: TableModel, kernels?: Kernels): LoadedTable {
  return {
    model,
    engine: createEngine(networkOf(model.families), {
      materialized: model.materialized,
      kernels,
      cacheBytes: PLAN_CACHE_BYTES,
    }),
    comparers: model.columns.map(comparerFor),
    everyRow: new Int32Array(model.wholeRows).map((_, row) => row),
  };
}
