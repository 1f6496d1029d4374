import { openHeap } from '../memory/heap.js';
import { Workspace } from '../memory/workspace.js';
import type { Family } from '../network/families.js';
import type { Variable } from '../network/network.js';
import { buildJunctionTree } from './build-tree.js';
import { likelihoodFrom } from './likelihood.js';
import { SparseEngine } from './sparse-engine.js';

/** Returns a function that gives the probability of weights on a network's variables. It materializes nothing. */
export function probabilityIn(families: readonly Family[]): (weights: ReadonlyMap<Variable, Float64Array>) => number {
  const space = new Workspace(openHeap());
  const tree = buildJunctionTree(space.heap, families);
  const engine = new SparseEngine(
    space,
    tree,
    tree.nodes.map(() => []),
    0,
  );
  return (weights) => {
    space.begin();
    const ascending = [...weights].sort(([a], [b]) => a - b);
    return engine.probability(ascending.map(([variable, own]) => likelihoodFrom(space, variable, own)));
  };
}
