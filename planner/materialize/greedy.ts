import type { EliminationTree, TreeNode } from '../inference/order/elimination-tree.js';
import { dequeue, enqueue } from '../inference/order/priority-queue.js';
import { type Budget, benefit, type Usefulness } from './benefit.js';

/**
 * Adds to `chosen` the item with the most gain for its size, again and again. Gains only shrink as `chosen` grows, so
 * just the front item's is computed anew.
 */
export function fillGreedily<T>(
  chosen: { add(item: T): unknown },
  items: Iterable<T>,
  gainOf: (item: T) => number,
  { total, sizeOf }: Budget<T>,
): number {
  const queue: { rank: number; item: T }[] = [];
  for (const item of items) enqueue(queue, { rank: -Infinity, item });
  let [left, gained] = [total, 0];
  for (let next = dequeue(queue); next; next = dequeue(queue)) {
    const { item } = next;
    const gain = sizeOf(item) <= left ? gainOf(item) : 0;
    if (!(gain > 0)) continue;
    const rank = -gain / sizeOf(item);
    if (queue.length > 0 && rank > queue[0].rank) {
      enqueue(queue, { rank, item });
    } else {
      chosen.add(item);
      left -= sizeOf(item);
      gained += gain;
    }
  }
  return gained;
}

/** The cost that chosen nodes already save under `node`. */
export function savedBelow(
  node: TreeNode,
  isChosen: (node: TreeNode) => boolean,
  costOf: (node: TreeNode) => number,
): number {
  let saved = 0;
  const pending = [...node.children];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (isChosen(next)) saved += costOf(next);
    else pending.push(...next.children);
  }
  return saved;
}

export function parentsIn({ nodes }: EliminationTree): Map<TreeNode, TreeNode> {
  return new Map(nodes.flatMap((node) => node.children.map((child) => [child, node])));
}

/** Aslay et al., sections IV-B and V-A. With equal sizes, the benefit is at least 1 - 1/e of the best. */
export function chooseGreedily(tree: EliminationTree, usefulness: Usefulness, budget: Budget): TreeNode[] {
  const parents = parentsIn(tree);
  const chosen = new Set<TreeNode>();
  function gainOf(node: TreeNode): number {
    let ancestor = parents.get(node);
    while (ancestor && !chosen.has(ancestor)) ancestor = parents.get(ancestor);
    const saved = savedBelow(
      node,
      (below) => chosen.has(below),
      ({ totalCost }) => totalCost,
    );
    return benefit(node, ancestor, usefulness) * (1 - saved / node.totalCost);
  }
  const gained = fillGreedily(chosen, tree.nodes, gainOf, budget);

  // Many small nodes can crowd out one large node that is worth more than all of them.
  const alone = (node: TreeNode) => (budget.sizeOf(node) <= budget.total ? benefit(node, undefined, usefulness) : 0);
  const single = tree.nodes.filter((node) => alone(node) > gained).sort((a, b) => alone(b) - alone(a));
  return single.length > 0 ? [single[0]] : [...chosen];
}
