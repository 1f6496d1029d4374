/* Groups among the rows kept whole. */

import type { LearnedColumn } from '../../model/columns.js';
import { numberKinds } from '../../model/row-kinds.js';
import type { WeightedScan } from '../joins/weighted-scan.js';
import type { SketchIndex } from '../tables/sketch-index.js';

/** The bin that a whole row's value would fall in, or -1 if the network has no such value. */
export function binOfCode({ bins }: LearnedColumn, { wholeCells }: SketchIndex, code: number): number {
  if (code < 0) return bins.binRows.length - 1;
  const cell = code < wholeCells.length ? wholeCells[code] : -1;
  return cell >= 0 && cell < bins.cellRows.length && bins.cellRows[cell] > 0 ? bins.cellBin[cell] : -1;
}

/** The distinct combinations among some rows. For each: one of its rows, their weight, and the chance that any survives. */
export interface WholeGroups {
  readonly examples: readonly number[];
  readonly weights: Float64Array;
  readonly chances: Float64Array;
}

/** Of the surviving rows kept whole. */
export function wholeGroups(source: WeightedScan, columns: readonly LearnedColumn[]): WholeGroups {
  const { rows, weights } = source.wholeRowWeights();
  const { kinds, firsts } = numberKinds(
    columns.map(({ whole }) => whole.codes),
    rows,
  );
  const groups = {
    examples: firsts,
    weights: new Float64Array(firsts.length),
    chances: new Float64Array(firsts.length),
  };
  for (let i = 0; i < rows.length; i++) {
    groups.weights[kinds[i]] += weights[i];
    groups.chances[kinds[i]] += (1 - groups.chances[kinds[i]]) * weights[i];
  }
  return groups;
}
