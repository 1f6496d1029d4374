import { formatTable } from '../../../bridge/cli/process/table.js';
import {
  chooseMaterializations,
  chooseShrunkNetworks,
  createEngine,
  type EngineOptions,
} from '../../../planner/index.js';
import { disjoint, type Materialization } from '../../../planner/inference/network/materialization.js';
import { eliminationTree } from '../../../planner/inference/order/elimination-tree.js';
import type { Curve } from './plot.js';
import { mean, percent, sum } from './timing.js';
import { type BenchQuery, draws, MAX_QUERY_SIZE, SCHEMES, type Subject } from './workloads.js';

/** Aslay et al., section VI-B: the saving at k = 20, for the uniform and the skewed workload. */
const PUBLISHED: Record<string, string[]> = {
  pathfinder: ['70%', '70%'],
  munin: ['50%', '50%'],
  munin2: ['50%', '50%'],
  mildew: ['10%', '50%'],
  diabetes: ['10%', '10%'],
};
const K = 20;
const COUNTS = [1, 2, 5, 10, K, 50];
const SHRUNK_NETWORKS = 8;

/** The paper's objective: the cost of the useful subtrees over the tree's, as if free variables widened no factor. */
function benefitShare(
  { network, order }: Subject,
  training: readonly BenchQuery[],
  test: readonly BenchQuery[],
): number {
  const { nodes, roots } = eliminationTree(network, order);
  const costOf = ({ summed }: Materialization) =>
    nodes.find(({ variable }) => variable === summed.at(-1))?.totalCost ?? 0;
  const chosen = chooseMaterializations(network, training, { method: 'exact', count: K, order }).sort(
    (a, b) => costOf(b) - costOf(a),
  );
  const saved = test.map(({ free }) =>
    sum(disjoint(chosen.filter(({ summed }) => !summed.some((variable) => free.includes(variable)))).map(costOf)),
  );
  return mean(saved) / sum(roots.map(({ totalCost }) => totalCost));
}

/** The paper's own setting, in counted work: one order, no pruning, free query variables. */
export function paperMethod(subjects: readonly Subject[]): Curve[] {
  const curves: Curve[] = [];
  const rows = subjects.flatMap((subject) =>
    SCHEMES.map((scheme, s) => {
      const { name, network, order } = subject;
      const { training, test } = draws(subject, { scheme, form: 'free' });
      function costs(options: EngineOptions): number[] {
        const engine = createEngine(network, { order, prune: false, ...options });
        return test.map((query) => engine.cost(query));
      }
      const costsWith = (method: 'exact' | 'greedy', count: number, shrunk?: number[][]) =>
        costs({ shrunk, materialized: chooseMaterializations(network, training, { method, count, order, shrunk }) });

      const plain = costs({});
      const savings = (after: number[]) => after.map((cost, i) => 1 - cost / plain[i]);
      const byCount = COUNTS.map((count) => costsWith('exact', count));
      if (scheme === 'skewed')
        curves.push({ name, points: COUNTS.map((count, i) => [count, mean(savings(byCount[i]))]) });

      const exact = byCount[COUNTS.indexOf(K)];
      const bySize = Array.from({ length: MAX_QUERY_SIZE }, (_, i) =>
        mean(savings(exact).filter((_, q) => test[q].free.length === i + 1)),
      );
      const lattice = costsWith('exact', K, chooseShrunkNetworks(network, training, SHRUNK_NETWORKS, order));
      const figures = [
        benefitShare(subject, training, test),
        mean(savings(exact)),
        1 - sum(exact) / sum(plain),
        ...bySize,
        ...[costsWith('greedy', K), costsWith('greedy', order.length), lattice].map((after) => mean(savings(after))),
      ];
      return [`${name}, ${scheme}`, PUBLISHED[name]?.[s] ?? '-', ...figures.map(percent)];
    }),
  );
  const header = [
    `work saved at k = ${K}`,
    'paper',
    'benefit',
    'mean',
    'of total',
    'r=1',
    'r=2',
    'r=3',
    'r=4',
    'r=5',
    'greedy',
    'k = all',
    'lattice',
  ];
  console.log(`${formatTable([header, ...rows])}\n`);
  return curves;
}
