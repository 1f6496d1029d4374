import {
  createEngine,
  type Engine,
  type EngineOptions,
  type Factor,
  type Materialization,
  type Network,
  type Variable,
} from '../../../planner/index.js';
import { eliminationTree, type TreeNode } from '../../../planner/inference/order/elimination-tree.js';

/**
 * A calibrated junction tree with one clique for each node of the elimination tree. Each clique holds its marginal over
 * its separator's, which makes the tree a Bayesian network too; each separator's marginal is materialized. A query then
 * passes messages over just the cliques that connect its variables.
 */
export function junctionTree(network: Network, order: readonly Variable[], options: EngineOptions): Engine {
  const exact = createEngine(network, options);
  const factors: Factor[] = [];
  const materialized: Materialization[] = [];
  const above = new Map<TreeNode, Variable[]>();
  for (const node of eliminationTree(network, order).nodes.toReversed()) {
    const scope = [...node.scope, node.variable];
    const size = network.sizes[node.variable];
    const values = exact.query(new Map(), scope).values.slice();
    for (let row = 0; row < values.length; row += size) {
      const cells = values.subarray(row, row + size);
      const total = cells.reduce((a, b) => a + b);
      cells.set(cells.map((cell) => (total > 0 ? cell / total : 1 / size)));
    }
    factors[node.variable] = { scope, values };

    const path = above.get(node) ?? [];
    // Going down the path, a variable is summed out after the last clique that has it.
    const lastUse = new Set(path.toReversed().flatMap((variable) => factors[variable].scope));
    const summed = [...lastUse].reverse().filter((variable) => !node.scope.includes(variable));
    if (summed.length > 0) materialized.push({ factors: path, summed });
    for (const child of node.children) above.set(child, [...path, node.variable]);
  }
  return createEngine({ sizes: network.sizes, factors }, { ...options, order, materialized });
}
