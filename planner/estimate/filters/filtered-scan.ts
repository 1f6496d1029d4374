import type { Variable } from '../../inference/network/network.js';
import { rowCount, type TableModel, variableOf } from '../../model/model.js';
import type { Scan } from '../../model/query.js';
import type { Message } from '../joins/messages.js';
import { type Case, casesOf, evidenceOf } from './cases.js';
import { type Condition, judge } from './conditions.js';
import { addProbabilities, type LoadedTable } from './loaded-table.js';

/** A table under one scan's filters. */
export interface FilteredScan {
  readonly table: LoadedTable;
  readonly judged: readonly boolean[];
  /** The disjoint ways for the network's rows to pass, and the evidence of each. */
  readonly cases: readonly Case[];
  readonly evidence: readonly ReadonlyMap<Variable, Float64Array>[];
  /** The rows kept whole that pass. */
  readonly rows: Int32Array;
  /** Turns the model's rows into shares of the table. */
  readonly scale: number;
  readonly selectivity: number;
  /** The counted rows that the selectivity rests on; Infinity where it is exact. */
  readonly support: number;
  /** On a scan that outlasts a request: its message toward each key, when nothing weights its rows. */
  readonly kept?: Message[];
}

/** `passing` is indexed by a row's code plus one. */
function rowsWhere(rows: Int32Array, codes: Int32Array, passing: Uint8Array): Int32Array {
  if (rows.length === 0) return rows;
  const kept = new Int32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    kept[count] = rows[i];
    count += passing[codes[rows[i]] + 1];
  }
  return kept.subarray(0, count);
}

function wholeRowsPassing(table: LoadedTable, rows: Int32Array, condition: Condition): Int32Array {
  if (!('parts' in condition)) {
    const { values, codes } = table.model.columns[condition.variable].whole;
    const passing = new Uint8Array(values.length + 2);
    for (let i = 0; i < condition.whole.length; i += 2)
      passing.fill(1, condition.whole[i] + 1, condition.whole[i + 1] + 1);
    // NULL is the line's last cell, and the code before the first.
    passing[0] = passing[values.length + 1];
    return rowsWhere(rows, codes, passing);
  }
  if (condition.connective === 'and')
    return condition.parts.reduce((left, part) => wholeRowsPassing(table, left, part), rows);
  const passing = new Uint8Array(table.everyRow.length + 1);
  for (const part of condition.parts) {
    const found = wholeRowsPassing(table, rows, part);
    for (let i = 0; i < found.length; i++) passing[found[i] + 1] = 1;
  }
  return rowsWhere(rows, table.everyRow, passing);
}

/** The columns fixed by another that is equal to a constant. A test on one passes all of those rows or none. */
function fixedColumns(model: TableModel, { filters }: Scan, judged: readonly boolean[]): Set<Variable> {
  const fixed = new Set<Variable>();
  filters.forEach((filter, i) => {
    if (!judged[i] || 'parts' in filter || filter.test !== 'in' || filter.values.length !== 1) return;
    const variable = variableOf(model, filter);
    if (!fixed.has(variable)) for (const other of model.columns[variable].determines) fixed.add(other);
  });
  return fixed;
}

function networkShare(table: LoadedTable, conditions: readonly Condition[]) {
  const { model } = table;
  const cases = model.networkRows > 0 ? casesOf(model, { connective: 'and', parts: conditions }) : [];
  const evidence = cases.map((passing) => evidenceOf(model, passing));
  const share = new Float64Array(1);
  for (const one of evidence) {
    if (one.size > 0) addProbabilities(table, share, 1, one);
    else share[0]++;
  }
  return { cases, evidence, share: share[0] };
}

export function filterScan(table: LoadedTable, scan: Scan): FilteredScan {
  const { model } = table;
  const { conditions, judged } = judge(table, scan.filters, scan.tuples);
  const rows = wholeRowsPassing(table, table.everyRow, { connective: 'and', parts: conditions });

  let network = networkShare(table, conditions);
  // Values that share a bin look independent to the network. Where it allows the combination, the dependency settles it.
  const fixed = fixedColumns(model, scan, judged);
  const unfixed = conditions.filter((condition) => 'parts' in condition || !fixed.has(condition.variable));
  if (network.share > 0 && unfixed.length < conditions.length) network = networkShare(table, unfixed);

  const total = rowCount(model);
  const passing = rows.length + model.networkRows * network.share;
  const weight = model.rowWeight ?? 1;
  // A combination that was never seen counts as one ordinary row, or as what a sample could just have missed.
  if (passing < 1e-9) {
    const selectivity = Math.sqrt(weight) / total;
    return {
      table,
      judged,
      ...networkShare(table, []),
      rows: table.everyRow,
      scale: selectivity / total,
      selectivity,
      support: 0,
    };
  }
  // An expected count is taken given that it is not zero.
  const scale = (rows.length > 0 ? 1 : -1 / Math.expm1(-passing)) / total;
  const support = network.share > 0 ? rows.length + (passing - rows.length) / weight : Infinity;
  return { table, judged, ...network, rows, scale, selectivity: passing * scale, support };
}
