import type { Evidence, Network, Variable, WeightedShape } from '../../../planner/index.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { eliminationTree } from '../../../planner/inference/order/elimination-tree.js';

export const SCHEMES = ['uniform', 'skewed'] as const;
/** The paper leaves its query variables free. `infer` and the planner mostly give them values. */
export const FORMS = ['free', 'observed'] as const;
export const MAX_QUERY_SIZE = 5;

export interface Workload {
  readonly scheme: (typeof SCHEMES)[number];
  readonly form: (typeof FORMS)[number];
}

/** A network, its elimination order, and how many queries to draw. */
export interface Subject {
  readonly name: string;
  readonly network: Network;
  readonly order: readonly Variable[];
  readonly training: number;
  readonly test: number;
}

export interface BenchQuery extends WeightedShape {
  readonly evidence: Evidence;
}

/** Each variable's level in the elimination tree, from 1 at the deepest. */
function levels(network: Network, order: readonly Variable[]): number[] {
  const depths = network.sizes.map(() => 0);
  for (const node of eliminationTree(network, order).nodes.toReversed()) {
    for (const child of node.children) depths[child.variable] = depths[node.variable] + 1;
  }
  const height = Math.max(...depths) + 1;
  return depths.map((depth) => height - depth);
}

/** Equally many queries of each size. In the skewed scheme, a variable's chance is in proportion to its level. */
function drawQueries(
  network: Network,
  order: readonly Variable[],
  { scheme, form }: Workload,
  count: number,
  seed: number,
): BenchQuery[] {
  const random = seededRandom(seed);
  const urn = levels(network, order).flatMap((level, variable) =>
    new Array<Variable>(scheme === 'skewed' ? level : 1).fill(variable),
  );
  return Array.from({ length: count }, (_, i) => {
    const drawn = new Set<Variable>();
    while (drawn.size < Math.min(1 + (i % MAX_QUERY_SIZE), order.length))
      drawn.add(urn[Math.floor(random() * urn.length)]);
    const states = [...drawn].map((variable) => [variable, Math.floor(random() * network.sizes[variable])] as const);
    return form === 'free'
      ? { bound: [], free: [...drawn], evidence: new Map(), weight: 1 }
      : { bound: [], observed: [...drawn], free: [], evidence: new Map(states), weight: 1 };
  });
}

/** Factors are chosen on one draw and measured on another. */
export function draws({ network, order, training, test }: Subject, workload: Workload) {
  return {
    training: drawQueries(network, order, workload, training, 1),
    test: drawQueries(network, order, workload, test, 2),
  };
}
