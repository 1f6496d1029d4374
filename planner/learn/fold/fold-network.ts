/* Adds new rows to a network's counts. Each variable may have gained states. */

import { type Family, filledCells } from '../../inference/network/families.js';
import type { LearnedTable } from '../../model/table.js';
import { MAX_FACTOR_CELLS } from '../networks/chow-liu.js';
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
  for (const cell of filledCells(from)) {
    let target = 0;
    for (let i = scope.length - 1, rest = cell, stride = 1; i >= 0; i--) {
      const { before, size, hasNull } = scope[i];
      const state = rest % before;
      target += stride * (hasNull && state === before - 1 ? size - 1 : state);
      rest = (rest - state) / before;
      stride *= size;
    }
    to[target] = from[cell];
  }
}

/** With its new components, no factor is larger than this. */
const MAX_CELLS = 2 * MAX_FACTOR_CELLS;

const largestFactor = (families: readonly Family[]) => Math.max(...families.map(({ counts }) => counts.length));

/** A tree that has room for a second component, as a mixture of one. Any other network stays as it is. */
export function asMixture(table: LearnedTable): LearnedTable {
  const { families, columns, keys, networkRows } = table;
  if (families.length > columns.length + keys.length || 2 * largestFactor(families) > MAX_CELLS) return table;
  const mixed = families.map((family) => ({ ...family, parents: [...family.parents, families.length] }));
  return { ...table, families: [...mixed, { size: 1, parents: [], counts: Float32Array.of(networkRows) }] };
}

/**
 * New rows are often unlike all the old ones, in ways for which the network has no edge. So they get components of their
 * own, in proportion to their number, unless the components are a key's classes.
 */
function componentOf(previous: LearnedTable, variables: readonly Observed[]): Observed & Pick<Growth, 'hasNull'> {
  const key = conditioningKey(previous);
  if (key !== undefined) return { ...variables[key], hasNull: true };
  const before = previous.families[variables.length].size;
  const rows = variables[0].states.length;
  const room = Math.floor((before * MAX_CELLS) / largestFactor(previous.families)) - before;
  const added = Math.min(room, Math.ceil((before * rows) / previous.networkRows));
  if (added <= 0) return { size: before, states: new Uint16Array(rows).fill(before - 1), hasNull: false };
  const { size, states } = cutset(variables, added);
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
