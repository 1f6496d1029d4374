import { type Network, type Variable, variablesOf, withAncestors } from '../inference/network/network.js';
import { eliminationTree, networkOrder } from '../inference/order/elimination-tree.js';
import type { Served, WeightedShape } from './benefit.js';
import { fillGreedily } from './greedy.js';

/** The heaviest shapes, alone and in unions of these sizes, are the candidates. */
const CANDIDATE_SHAPES = 256;
const UNIONS = [1, 4, 16, 64];

function treeOf(network: Network, order: readonly Variable[], variables: ReadonlySet<Variable>) {
  return eliminationTree(
    network,
    order.filter((variable) => variables.has(variable)),
    variables,
  );
}

const holds = (variables: ReadonlySet<Variable>, shape: WeightedShape) =>
  variablesOf(shape).every((variable) => variables.has(variable));

/** Up to `count` shrunk networks that save the workload most (Aslay et al., section V-B), the cheapest first. */
export function chooseShrunkNetworks(
  network: Network,
  workload: readonly WeightedShape[],
  count: number,
  order: readonly Variable[] = networkOrder(network),
): Variable[][] {
  const costOf = (variables: ReadonlySet<Variable>) =>
    treeOf(network, order, variables).roots.reduce((sum, root) => sum + root.totalCost, 0);
  const heaviest = workload.toSorted((a, b) => b.weight - a.weight).slice(0, CANDIDATE_SHAPES);
  // Shapes of like cost tend to need the same variables.
  const sets = heaviest
    .map((shape) => withAncestors(network, variablesOf(shape)))
    .map((variables) => ({ variables, cost: costOf(variables) }))
    .sort((a, b) => a.cost - b.cost);
  const unions = UNIONS.flatMap((size) =>
    sets.flatMap((_, i) =>
      i % size === 0 ? new Set(sets.slice(i, i + size).flatMap(({ variables }) => [...variables])) : [],
    ),
  );
  const candidates = unions.map((variables) => ({
    variables,
    cost: costOf(variables),
    served: new Set(workload.filter((shape) => holds(variables, shape))),
  }));

  const fullCost = costOf(new Set(order));
  const chosen = new Set<(typeof candidates)[number]>();
  const costNow = (shape: WeightedShape) =>
    [...chosen].reduce((least, { served, cost }) => (served.has(shape) ? Math.min(least, cost) : least), fullCost);
  const gainOf = ({ served, cost }: (typeof candidates)[number]) =>
    [...served].reduce((gain, shape) => gain + shape.weight * Math.max(0, costNow(shape) - cost), 0);
  fillGreedily(chosen, candidates, gainOf, { total: count, sizeOf: () => 1 });
  return [...chosen].sort((a, b) => a.cost - b.cost).map(({ variables }) => [...variables]);
}

/** The elimination tree of each shrunk network and of the whole one, with the shapes that it is the first to hold. */
export function latticeTrees(
  network: Network,
  workload: readonly WeightedShape[],
  order: readonly Variable[],
  shrunk: readonly (readonly Variable[])[],
): Served[] {
  const sets = [...shrunk, order].map((variables) => withAncestors(network, variables));
  const homes = workload.map((shape) => sets.find((variables) => holds(variables, shape)));
  return sets.map((variables) => ({
    tree: treeOf(network, order, variables),
    workload: workload.filter((_, i) => homes[i] === variables),
  }));
}
