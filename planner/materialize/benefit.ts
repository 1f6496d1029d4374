import type { EliminationTree, TreeNode } from '../inference/elimination-tree.js';
import type { Shape } from '../inference/network.js';

export interface WeightedShape extends Shape {
  readonly weight: number;
}

/** The share of the workload that sums out every variable under a node. */
export type Usefulness = (node: TreeNode) => number;

export function usefulnessFor(tree: EliminationTree, workload: readonly WeightedShape[]): Usefulness {
  const total = workload.reduce((sum, { weight }) => sum + weight, 0);
  const shares = new Map(tree.nodes.map((node) => [node, 0]));
  for (const { bound, free, weight } of workload) {
    const blocked = new Set([...bound, ...free]);
    for (const node of tree.nodes) {
      if (blocked.has(node.variable) || node.children.some((child) => blocked.has(child.variable))) {
        blocked.add(node.variable);
      } else if (weight > 0) {
        shares.set(node, (shares.get(node) ?? 0) + weight / total);
      }
    }
  }
  return (node) => shares.get(node) ?? 0;
}

/** Expected work saved by `node`, given its nearest materialized ancestor. */
export function benefit(node: TreeNode, ancestor: TreeNode | undefined, usefulness: Usefulness): number {
  const reached = usefulness(node) - (ancestor ? usefulness(ancestor) : 0);
  return reached * node.totalCost;
}
