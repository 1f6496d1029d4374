import { eliminationOrder } from '../inference/elimination-order.js';
import { eliminationTree, subtree } from '../inference/elimination-tree.js';
import type { Materialization } from '../inference/engine.js';
import type { Network } from '../inference/network.js';
import { usefulnessFor, type WeightedShape } from './benefit.js';
import { chooseExactly } from './dynamic-program.js';

export function chooseMaterializations(
  network: Network,
  workload: readonly WeightedShape[],
  k: number,
): Materialization[] {
  const scopes = network.factors.map(({ scope }) => scope);
  const tree = eliminationTree(network, eliminationOrder(network.sizes, scopes, network.sizes.keys()));
  return chooseExactly(tree, usefulnessFor(tree, workload), k)
    .map(subtree)
    .map((nodes) => ({ factors: nodes.flatMap(({ factors }) => factors), summed: nodes.map((node) => node.variable) }));
}
