import { cellCount, type Network, unionOf, type Variable } from './network.js';

/** The step that sums out `variable`, and all the steps that feed it. */
export interface TreeNode {
  readonly variable: Variable;
  readonly children: readonly TreeNode[];
  /** The network's factors that enter here: the leaves under this node. */
  readonly factors: readonly number[];
  /** The scope of the result. */
  readonly scope: readonly Variable[];
  /** Cells multiplied in the whole subtree. */
  readonly totalCost: number;
}

/** Children come before their parent. A network in several parts has several roots. */
export interface EliminationTree {
  readonly nodes: readonly TreeNode[];
  readonly roots: readonly TreeNode[];
}

export function eliminationTree(network: Network, order: readonly Variable[]): EliminationTree {
  const waiting = new Set(network.factors.keys());
  const nodes: TreeNode[] = [];
  let roots: TreeNode[] = [];
  for (const variable of order) {
    const factors = [...waiting].filter((factor) => network.factors[factor].scope.includes(variable));
    for (const factor of factors) waiting.delete(factor);
    const children = roots.filter((root) => root.scope.includes(variable));
    const joined = unionOf(
      [...factors.map((factor) => network.factors[factor]), ...children].map(({ scope }) => scope),
    );
    const node = {
      variable,
      children,
      factors,
      scope: joined.filter((other) => other !== variable),
      totalCost: children.reduce((sum, child) => sum + child.totalCost, cellCount(network.sizes, joined)),
    };
    nodes.push(node);
    roots = [...roots.filter((root) => !children.includes(root)), node];
  }
  return { nodes, roots };
}

export function subtree(node: TreeNode): TreeNode[] {
  return [...node.children.flatMap(subtree), node];
}
