import { type Shape, variablesOf } from '../inference/network/network.js';
import type { EliminationTree, TreeNode } from '../inference/order/elimination-tree.js';

export interface WeightedShape extends Shape {
  readonly weight: number;
}

/** The weight of the workload that sums out every variable under a node. */
export type Usefulness = (node: TreeNode) => number;

/** A tree, and the part of the workload that it answers. */
export interface Served {
  readonly tree: EliminationTree;
  readonly workload: readonly WeightedShape[];
}

export function usefulnessFor(served: readonly Served[]): Usefulness {
  const weights = new Map<TreeNode, number>();
  for (const { tree, workload } of served) {
    for (const shape of workload) {
      const blocked = new Set(variablesOf(shape));
      for (const node of tree.nodes) {
        const isBlocked = blocked.has(node.variable) || node.children.some((child) => blocked.has(child.variable));
        if (isBlocked) blocked.add(node.variable);
        else weights.set(node, (weights.get(node) ?? 0) + shape.weight);
      }
    }
  }
  return (node) => weights.get(node) ?? 0;
}

/** What may be spent, and what each node takes of it. */
export interface Budget<T = TreeNode> {
  readonly total: number;
  readonly sizeOf: (item: T) => number;
}

/** Expected work saved by `node`, given its nearest materialized ancestor. */
export function benefit(node: TreeNode, ancestor: TreeNode | undefined, usefulness: Usefulness): number {
  const reached = usefulness(node) - (ancestor ? usefulness(ancestor) : 0);
  return reached * node.totalCost;
}
