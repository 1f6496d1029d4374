import type { Variable } from '../inference/network.js';
import type { KeyGroup } from '../learn/learn-group.js';
import type { FilteredScan } from './filtered-scan.js';

/** A weight for the rows with each key: by class, and where known, for each of the group's listed keys. */
export interface Weights {
  readonly byClass: Float64Array;
  readonly byKey?: Float64Array;
}

/** Weights on one of a table's keys. */
export interface Incoming extends Weights {
  readonly key: number;
}

/** The weight of each passing row kept whole. */
export function rowWeights({ table: { model }, rows }: FilteredScan, incoming: readonly Incoming[]): Float64Array {
  const weights = new Float64Array(rows.length).fill(1);
  for (const { key, byClass, byKey } of incoming) {
    const { whole, listed } = model.keys[key];
    // The last class is that of NULL.
    if (byKey && listed)
      for (let i = 0; i < rows.length; i++)
        weights[i] *= listed[rows[i]] < 0 ? byClass[byClass.length - 1] : byKey[listed[rows[i]]];
    else for (let i = 0; i < rows.length; i++) weights[i] *= byClass[whole[rows[i]]];
  }
  return weights;
}

/** The network's passing rows, weighted, in each cell of a table over `free`. */
export function networkRows(
  scan: FilteredScan,
  incoming: readonly Incoming[],
  free: readonly Variable[],
  cells: number,
): Float64Array {
  const { model, engine } = scan.table;
  const rows = new Float64Array(cells);
  for (const own of scan.evidence) {
    const evidence = new Map(own);
    for (const { key, byClass } of incoming) evidence.set(model.columns.length + key, byClass);
    const { values } = engine.query(evidence, free);
    for (let cell = 0; cell < cells; cell++) rows[cell] += values[cell] * model.networkRows;
  }
  return rows;
}

/** The share of a table that passes, in each class of one key, with every row weighted by its other keys. */
export interface Message {
  readonly byClass: Float64Array;
  /** The same for each listed key, where the table is kept whole. */
  readonly byKey?: () => Float64Array;
}

export function scanMessage(
  scan: FilteredScan,
  incoming: readonly Incoming[],
  toward: number,
  group: KeyGroup,
): Message {
  const { rows, scale } = scan;
  const { model } = scan.table;
  const { whole, listed } = model.keys[toward];
  const byClass = networkRows(scan, incoming, [model.columns.length + toward], group.classes + 1);
  const weights = rowWeights(scan, incoming);
  for (let i = 0; i < rows.length; i++) byClass[whole[rows[i]]] += weights[i];
  for (let c = 0; c < byClass.length; c++) byClass[c] *= scale;
  if (!listed) return { byClass };

  let known: Float64Array | undefined;
  function byKey(keyOf: Int32Array): Float64Array {
    const shares = new Float64Array(group.profiles.keys.length);
    for (let i = 0; i < rows.length; i++) if (keyOf[rows[i]] >= 0) shares[keyOf[rows[i]]] += weights[i] * scale;
    return shares;
  }
  return { byClass, byKey: () => (known ??= byKey(listed)) };
}
