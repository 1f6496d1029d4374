/* Groups among the rows kept whole. */

import { sortedBy } from '../../inference/sparse/stored-table.js';
import type { LearnedColumn } from '../../model/columns.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import type { SketchIndex } from '../tables/sketch-index.js';

/** The bin that a whole row's value would fall in, or -1 if the network has no such value. */
export function binOfCode({ bins }: LearnedColumn, { wholeCells }: SketchIndex, code: number): number {
  if (code < 0) return bins.binRows.length - 1;
  const cell = code < wholeCells.length ? wholeCells[code] : -1;
  return cell >= 0 && cell < bins.cellRows.length && bins.cellRows[cell] > 0 ? bins.cellBin[cell] : -1;
}

/** A radix sort of the places in `rows`, column by column, which puts equal combinations side by side. */
function sortedByColumns(rows: Int32Array, columns: readonly LearnedColumn[]): Int32Array {
  let order: Int32Array | undefined;
  const keys = new Int32Array(rows.length);
  for (const { whole } of columns) {
    for (let i = 0; i < rows.length; i++) keys[i] = whole.codes[rows[i]] + 1;
    order = sortedBy(keys, whole.values.length + 1, order).order;
  }
  return order as Int32Array;
}

/** Calls `visit` for each distinct combination among the surviving rows kept whole, with one of its rows. */
export function forEachWholeGroup(
  source: WeightedScan,
  columns: readonly LearnedColumn[],
  visit: (row: number, rows: number, chance: number) => void,
): void {
  const { rows, weights } = source.wholeRowWeights();
  const order = sortedByColumns(rows, columns);
  for (let i = 0, total = 0, chance = 0; i < order.length; i++) {
    const row = rows[order[i]];
    total += weights[order[i]];
    chance += (1 - chance) * weights[order[i]];
    let isLast = i + 1 === order.length;
    for (let c = 0; c < columns.length && !isLast; c++)
      isLast = columns[c].whole.codes[row] !== columns[c].whole.codes[rows[order[i + 1]]];
    if (!isLast) continue;
    if (total > 0) visit(row, total, chance);
    total = chance = 0;
  }
}
