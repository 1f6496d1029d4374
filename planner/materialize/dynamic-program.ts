import type { EliminationTree, TreeNode } from '../inference/elimination-tree.js';
import { benefit, type Usefulness } from './benefit.js';

interface Choice {
  readonly benefit: number;
  readonly nodes: readonly TreeNode[];
}

/** Entry i is the best choice of at most i nodes. It ends where more nodes cannot be placed. */
type Choices = readonly Choice[];

const NOTHING: Choice = { benefit: 0, nodes: [] };

/** Splits each budget between two disjoint subtrees in the best way. */
function share(left: Choices, right: Choices, k: number): Choices {
  return Array.from({ length: Math.min(k + 1, left.length + right.length - 1) }, (_, budget) => {
    const total = (i: number) => left[i].benefit + right[budget - i].benefit;
    let best = Math.max(0, budget - right.length + 1);
    for (let i = best + 1; i <= Math.min(budget, left.length - 1); i++) if (total(i) > total(best)) best = i;
    return { benefit: total(best), nodes: [...left[best].nodes, ...right[budget - best].nodes] };
  });
}

/**
 * The at most `k` nodes of greatest benefit, exactly (Aslay et al., section IV-A). The best choice in a subtree
 * depends only on its budget and on the nearest chosen ancestor, so each such pair is solved once.
 */
export function chooseExactly(tree: EliminationTree, usefulness: Usefulness, k: number): TreeNode[] {
  const solved = new Map(tree.nodes.map((node) => [node, new Map<TreeNode | undefined, Choices>()]));

  function inForest(roots: readonly TreeNode[], ancestor: TreeNode | undefined): Choices {
    return roots.reduce<Choices>((choices, root) => share(choices, inSubtree(root, ancestor), k), [NOTHING]);
  }

  function inSubtree(node: TreeNode, ancestor: TreeNode | undefined): Choices {
    const known = solved.get(node)?.get(ancestor);
    if (known) return known;
    const own = benefit(node, ancestor, usefulness);
    const without = inForest(node.children, ancestor);
    const below = inForest(node.children, node);
    const choices = Array.from({ length: Math.min(k, below.length) + 1 }, (_, budget) => {
      const skipped = without[Math.min(budget, without.length - 1)];
      const rest = below[budget - 1];
      return rest && own > 0 && own + rest.benefit > skipped.benefit
        ? { benefit: own + rest.benefit, nodes: [node, ...rest.nodes] }
        : skipped;
    });
    solved.get(node)?.set(ancestor, choices);
    return choices;
  }

  const choices = inForest(tree.roots, undefined);
  return [...choices[choices.length - 1].nodes];
}
