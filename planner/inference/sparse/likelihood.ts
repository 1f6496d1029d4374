import type { Name } from '../memory/names.js';
import type { Vector, Workspace } from '../memory/workspace.js';
import type { Variable } from '../network/network.js';

/** Evidence on one variable: a weight for each of its values. */
export interface Likelihood {
  readonly variable: Variable;
  readonly name: Name;
  readonly at: number;
  /** Only the values from `from` and below `to` have any weight. */
  readonly from: number;
  readonly to: number;
}

/** Evidence on some variables, in ascending order. */
export type Likelihoods = readonly Likelihood[];

export function likelihoodOf({ machine }: Workspace, variable: Variable, { name, at, length }: Vector): Likelihood {
  const { cells } = machine;
  let from = 0;
  let to = length;
  while (from < to && cells[at + from] === 0) from++;
  while (from < to && cells[at + to - 1] === 0) to--;
  return { variable, name, at, from, to };
}

/** It lasts for this request. */
export function likelihoodFrom(space: Workspace, variable: Variable, weights: Float64Array): Likelihood {
  const copy = space.vector(space.fresh(), weights.length, 0, (at) => {
    space.machine.cells.set(weights, at);
    return weights.length;
  });
  return likelihoodOf(space, variable, copy);
}
