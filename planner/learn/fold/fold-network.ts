/* Adds new rows to a network's counts. Each variable may have gained states. */

import type { Family } from '../../inference/network/families.js';
import type { LearnedTable } from '../../model/table.js';
import { cutset } from '../networks/cutset.js';
import { countCells } from '../networks/mixture.js';
import { cellsOf, type Observed } from '../networks/observed.js';
import { conditioningKey } from '../networks/recount.js';

/** A variable's states before and after. If its last one stands for NULL, that stays the last. */
interface Growth {
  readonly before: number;
  readonly size: number;
  readonly hasNull: boolean;
}

/** Copies a table over `scope` into the larger one. */
function copyGrown(from: Float32Array, to: Float32Array, scope: readonly Growth[]): void {
  function copy(depth: number, source: number, target: number): void {
    const { before, size, hasNull } = scope[depth];
    for (let state = 0; state < before; state++) {
      const grown = hasNull && state === before - 1 ? size - 1 : state;
      if (depth < scope.length - 1) copy(depth + 1, source * before + state, target * size + grown);
      else if (from[source * before + state] > 0) to[target * size + grown] = from[source * before + state];
    }
  }
  copy(0, 0, 0);
}

/**
 * New rows are often unlike all the old ones, if only by their date. So they get components of their own, in proportion
 * to their number, unless the components are a key's classes.
 */
function componentOf(previous: LearnedTable, variables: readonly Observed[]): Observed & Pick<Growth, 'hasNull'> {
  const key = conditioningKey(previous);
  if (key !== undefined) return { ...variables[key], hasNull: true };
  const before = previous.families[variables.length].size;
  const rows = variables[0].states.length;
  if (rows === 0) return { size: before, states: variables[0].states, hasNull: false };
  const { size, states } = cutset(variables, Math.ceil((before * rows) / previous.networkRows));
  return { size: before + size, states: states.map((state) => before + state), hasNull: false };
}

/** `variables` has the new rows' states in each column and key. */
export function foldNetwork(previous: LearnedTable, variables: readonly Observed[]): Family[] {
  const { families } = previous;
  const own = variables.map((variable) => ({ ...variable, hasNull: true }));
  const all = families.length > variables.length ? [...own, componentOf(previous, variables)] : own;
  const grown = families.map(({ size }, variable) => ({ ...all[variable], before: size }));
  return families.map(({ parents, counts: earlier }, variable) => {
    const scope = [...parents, variable].map((one) => grown[one]);
    const counts = new Float32Array(scope.reduce((cells, { size }) => cells * size, 1));
    copyGrown(earlier, counts, scope);
    countCells(counts, cellsOf(scope, new Int32Array(scope[0].states.length)));
    return { size: grown[variable].size, parents, counts };
  });
}
