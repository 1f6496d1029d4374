import { createEngine, type Engine } from '../inference/engine.js';
import type { Kernels } from '../inference/machine.js';
import type { Variable } from '../inference/network.js';
import { networkOf } from '../learn/chow-liu.js';
import { type Compare, comparerFor } from '../learn/values.js';
import { canJudge, evidenceFor } from './evidence.js';
import { rowCount, type TableModel } from './model.js';
import type { Predicate } from './query.js';

/** A table's model, ready for queries. */
export interface LoadedTable {
  readonly model: TableModel;
  readonly engine: Engine;
  readonly comparers: readonly Compare[];
  readonly everyRow: Int32Array;
}

/** A table under one scan's filters. */
export interface FilteredScan {
  readonly table: LoadedTable;
  readonly judged: readonly boolean[];
  readonly evidence: ReadonlyMap<Variable, Float64Array>;
  /** The rows kept whole that pass. */
  readonly rows: Int32Array;
  /** Turns the model's rows into shares of the table. */
  readonly scale: number;
  readonly selectivity: number;
}

/** A weight for each class of one of the table's keys. */
export interface KeyWeights {
  readonly key: number;
  readonly weights: Float64Array;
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

function passingRows(rows: Int32Array, codes: Int32Array, passing: Uint8Array): Int32Array {
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[count] = rows[i];
    count += passing[codes[rows[i]] + 1];
  }
  return kept.subarray(0, count);
}

export function filterScan(table: LoadedTable, filters: readonly Predicate[]): FilteredScan {
  const { model, engine } = table;
  const judged = filters.map(() => false);
  const evidence = new Map<Variable, Float64Array>();
  let rows = table.everyRow;
  model.columns.forEach((column, variable) => {
    const own = filters.filter((filter) => filter.column === column.id && canJudge(column, filter));
    const found = own.length > 0 && evidenceFor(column, own, table.comparers[variable]);
    if (!found) return;
    for (const filter of own) judged[filters.indexOf(filter)] = true;
    evidence.set(variable, found.shares);
    rows = passingRows(rows, column.whole.codes, found.passing);
  });

  const total = rowCount(model);
  const inNetwork = model.networkRows > 0 && evidence.size > 0 ? engine.query(evidence).values[0] : 1;
  const passing = rows.length + model.networkRows * inNetwork;
  // A combination that was never seen counts as one ordinary row, and less than one row is scaled up to one.
  if (passing < 1e-9)
    return { table, judged, evidence: new Map(), rows: table.everyRow, scale: total ** -2, selectivity: 1 / total };
  const scale = Math.max(1, 1 / passing) / total;
  return { table, judged, evidence, rows, scale, selectivity: passing * scale };
}

/** The share of the table that passes, in each class of key `toward`, with every row weighted by its other keys. */
export function scanMessage(
  scan: FilteredScan,
  incoming: readonly KeyWeights[],
  toward: number,
  classes: number,
): Float64Array {
  const { model, engine } = scan.table;
  const message = new Float64Array(classes + 1);
  if (model.networkRows > 0) {
    const first = model.columns.length;
    const evidence = new Map(scan.evidence);
    for (const { key, weights } of incoming) evidence.set(first + key, weights);
    const { values } = engine.query(evidence, [first + toward]);
    const scale = model.networkRows * scan.scale;
    for (let c = 0; c <= classes; c++) message[c] = values[c] * scale;
  }

  const classOf = model.keys[toward].whole;
  for (let i = 0; i < scan.rows.length; i++) {
    const row = scan.rows[i];
    let weight = scan.scale;
    for (let k = 0; k < incoming.length; k++) weight *= incoming[k].weights[model.keys[incoming[k].key].whole[row]];
    message[classOf[row]] += weight;
  }
  return message;
}
