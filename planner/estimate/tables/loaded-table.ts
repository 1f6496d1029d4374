import type { Workspace } from '../../inference/memory/workspace.js';
import type { Variable } from '../../inference/network/network.js';
import { SparseEngine } from '../../inference/sparse/sparse-engine.js';
import { type Compare, comparerFor } from '../../model/values/order.js';
import type { SharedTable } from './shared-model.js';

/** Hears what is asked of a table while its factors are being chosen. */
export interface TableObserver {
  onShape(variables: readonly Variable[], free: Variable): void;
  /** The rows kept whole were read for a filter on a column. */
  onColumnScan(variable: Variable): void;
  /** They were read to find those with certain keys, where an index would have saved this work. */
  onKeyScan(key: number, saved: number): void;
}

/** A table's model, ready for one thread's queries. */
export interface LoadedTable extends SharedTable {
  readonly space: Workspace;
  /** Missing if all its rows are kept whole. */
  readonly engine: SparseEngine | undefined;
  readonly comparers: readonly Compare[];
  readonly observer: TableObserver | undefined;
}

export function loadTable(space: Workspace, shared: SharedTable, observer?: TableObserver): LoadedTable {
  const { model, tree, sketches, hasWholeNull, factors, columnIndexes, keyIndexes, messages, requests } = shared;
  const engine = tree && new SparseEngine(space, tree, factors, messages, observer?.onShape);
  const comparers = model.columns.map(comparerFor);
  // Spelled out, so that all tables have one layout in V8.
  return {
    model,
    tree,
    sketches,
    hasWholeNull,
    factors,
    columnIndexes,
    keyIndexes,
    messages,
    requests,
    space,
    engine,
    comparers,
    observer,
  };
}

export const keyVariable = ({ model }: SharedTable, key: number): Variable => model.columns.length + key;
