import type { Variable } from '../../inference/network/network.js';
import type { KeyGroup } from '../../model/keys.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { addProbabilities } from '../filters/loaded-table.js';
import type { JoinModel } from './join-model.js';
import type { Vectors } from './vectors.js';

/** A weight for the rows with each key: by class, and where known, for each of the group's listed keys. */
export interface KeyWeights {
  readonly byClass: Float64Array;
  readonly byKey?: Float64Array;
}

/** Weights on one of a table's keys. */
export interface Incoming extends KeyWeights {
  readonly key: number;
}

/** The weight of each passing row kept whole. */
export function rowWeights(
  { table: { model }, rows }: FilteredScan,
  incoming: readonly Incoming[],
  weights: Float64Array = new Float64Array(rows.length),
): Float64Array {
  weights.fill(1, 0, rows.length);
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

/** Adds to `rows` the network's passing rows, weighted, in each cell of a table over `free`. */
export function networkRows(
  scan: FilteredScan,
  incoming: readonly Incoming[],
  free: readonly Variable[],
  rows: Float64Array,
): Float64Array {
  const { model } = scan.table;
  if (scan.evidence.length === 0) return rows;
  const weights = incoming.length > 0 ? new Map<Variable, Float64Array>() : undefined;
  for (const { key, byClass } of incoming) weights?.set(model.columns.length + key, byClass);
  for (const own of scan.evidence) addProbabilities(scan.table, rows, model.networkRows, own, weights, free);
  return rows;
}

/** The share of a table that passes, in each class of one key, with every row weighted by its other keys. */
export interface Message {
  readonly byClass: Float64Array;
  /** The same for each listed key, where the table is kept whole. */
  readonly byKey?: () => Float64Array;
}

function newMessage(
  scan: FilteredScan,
  incoming: readonly Incoming[],
  toward: number,
  group: KeyGroup,
  take: Vectors['take'],
): Message {
  const { rows, scale } = scan;
  const { model } = scan.table;
  const { whole, listed } = model.keys[toward];
  const byClass = networkRows(scan, incoming, [model.columns.length + toward], take(group.classes + 1).fill(0));
  // Rounding the length up lets requests share vectors.
  const weights = rowWeights(scan, incoming, take(2 ** Math.ceil(Math.log2(rows.length + 64))));
  for (let i = 0; i < rows.length; i++) byClass[whole[rows[i]]] += weights[i];
  for (let c = 0; c < byClass.length; c++) byClass[c] *= scale;
  if (!listed) return { byClass, byKey: undefined };

  let known: Float64Array | undefined;
  function byKey(keyOf: Int32Array): Float64Array {
    const shares = take(group.profiles.keys.length).fill(0);
    for (let i = 0; i < rows.length; i++) if (keyOf[rows[i]] >= 0) shares[keyOf[rows[i]]] += weights[i] * scale;
    return shares;
  }
  return { byClass, byKey: () => (known ??= byKey(listed)) };
}

export function scanMessage(
  model: JoinModel,
  scan: FilteredScan,
  incoming: readonly Incoming[],
  toward: number,
): Message {
  const group = model.groups[scan.table.model.keys[toward].group];
  if (!scan.kept || incoming.length > 0) return newMessage(scan, incoming, toward, group, model.vectors.take);
  scan.kept[toward] ??= newMessage(scan, incoming, toward, group, (length) => new Float64Array(length));
  return scan.kept[toward];
}
