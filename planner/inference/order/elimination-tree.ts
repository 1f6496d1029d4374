import { cellCount, type Network, unionOf, type Variable } from '../network/network.js';
import { bestOrder } from './elimination-order.js';

/** The step that sums out `variable`, and all the steps that feed it. */
export interface TreeNode {
  readonly variable: Variable;
  readonly children: readonly TreeNode[];
  /** The network's factors that enter here: the leaves under this node. */
  readonly factors: readonly Variable[];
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

export function networkOrder({ sizes, factors }: Network): readonly Variable[] {
  return bestOrder(
    sizes,
    factors.map(({ scope }) => scope),
    [...sizes.keys()],
  ).order;
}

/** Eliminates `order` from the product of the factors of `variables`. A variable outside the order is kept. */
export function eliminationTree(
  network: Network,
  order: readonly Variable[],
  variables: Iterable<Variable> = network.factors.keys(),
): EliminationTree {
  const buckets = order.map(() => ({ factors: [] as Variable[], children: [] as TreeNode[] }));
  const positions = new Map(order.map((variable, position) => [variable, position]));
  const bucketFor = (scope: readonly Variable[]) =>
    buckets[scope.reduce((first, variable) => Math.min(first, positions.get(variable) ?? Infinity), Infinity)];
  for (const variable of variables) bucketFor(network.factors[variable].scope)?.factors.push(variable);

  const roots: TreeNode[] = [];
  const nodes = order.map((variable, position) => {
    const { factors, children } = buckets[position];
    const joined = unionOf(
      [...factors.map((factor) => network.factors[factor]), ...children].map(({ scope }) => scope),
    );
    const scope = joined.filter((other) => other !== variable);
    const totalCost = children.reduce((sum, child) => sum + child.totalCost, cellCount(network.sizes, joined));
    const node = { variable, children, factors, scope, totalCost };
    (bucketFor(scope)?.children ?? roots).push(node);
    return node;
  });
  return { nodes, roots };
}

/** Children first. */
export function subtree(node: TreeNode): TreeNode[] {
  const nodes = [node];
  for (const { children } of nodes) nodes.push(...children);
  return nodes.reverse();
}
