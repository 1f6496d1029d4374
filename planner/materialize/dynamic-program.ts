import type { EliminationTree, TreeNode } from '../inference/order/elimination-tree.js';
import { type Budget, benefit, type Usefulness } from './benefit.js';

interface Choice {
  readonly benefit: number;
  readonly node?: TreeNode;
  readonly parts: readonly Choice[];
}

/** Entry i is the best choice of size at most i. It ends where a larger budget would buy nothing. */
type Choices = readonly Choice[];

const NOTHING: Choice = { benefit: 0, parts: [] };

function trimmed(choices: Choice[]): Choices {
  while (choices.length > 1 && choices[choices.length - 1].benefit <= choices[choices.length - 2].benefit)
    choices.pop();
  return choices;
}

/** Splits each budget between two disjoint subtrees in the best way. */
function share(left: Choices, right: Choices, total: number): Choices {
  if (left.length === 1) return right;
  return Array.from({ length: Math.min(total + 1, left.length + right.length - 1) }, (_, budget) => {
    const sum = (i: number) => left[i].benefit + right[budget - i].benefit;
    let best = Math.max(0, budget - right.length + 1);
    for (let i = best + 1; i <= Math.min(budget, left.length - 1); i++) if (sum(i) > sum(best)) best = i;
    return { benefit: sum(best), parts: [left[best], right[budget - best]] };
  });
}

/**
 * The nodes of greatest benefit within a budget of whole numbers (Aslay et al., sections IV-A and V-A). The best choice
 * in a subtree depends only on its budget and on the nearest chosen ancestor, so each such pair is solved once.
 */
export function chooseExactly(tree: EliminationTree, usefulness: Usefulness, { total, sizeOf }: Budget): TreeNode[] {
  const ancestors = new Map<TreeNode, (TreeNode | undefined)[]>(tree.roots.map((root) => [root, [undefined]]));
  for (const node of tree.nodes.toReversed()) {
    const above = ancestors.get(node) ?? [];
    const eligible = usefulness(node) > 0 && sizeOf(node) <= total ? [...above, node] : above;
    for (const child of node.children) ancestors.set(child, eligible);
  }

  const solved = new Map<TreeNode, Map<TreeNode | undefined, Choices>>();
  const inForest = (roots: readonly TreeNode[], ancestor: TreeNode | undefined) =>
    roots.reduce<Choices>(
      (choices, root) => share(choices, solved.get(root)?.get(ancestor) ?? [NOTHING], total),
      [NOTHING],
    );

  for (const node of tree.nodes) {
    const size = sizeOf(node);
    const below = inForest(node.children, node);
    const solve = (ancestor: TreeNode | undefined): Choices => {
      const own = benefit(node, ancestor, usefulness);
      const without = inForest(node.children, ancestor);
      if (own <= 0 || size > total) return without;
      const length = Math.min(total + 1, Math.max(without.length, size + below.length));
      const best = (_: unknown, budget: number): Choice => {
        const skipped = without[Math.min(budget, without.length - 1)];
        const rest = below[Math.min(budget - size, below.length - 1)];
        return rest && own + rest.benefit > skipped.benefit
          ? { benefit: own + rest.benefit, node, parts: [rest] }
          : skipped;
      };
      return trimmed(Array.from({ length }, best));
    };
    solved.set(node, new Map(ancestors.get(node)?.map((ancestor) => [ancestor, solve(ancestor)])));
    for (const child of node.children) solved.delete(child);
  }

  const choices = inForest(tree.roots, undefined).slice(-1);
  for (const { parts } of choices) choices.push(...parts);
  return choices.flatMap(({ node }) => node ?? []);
}
