import { formatTable } from '../../../bridge/cli/process/table.js';
import { chooseMaterializations, createEngine, type Engine, type Materialization } from '../../../planner/index.js';
import { scopeOf } from '../../../planner/inference/network/materialization.js';
import { CELL_BYTES, cellCount } from '../../../planner/inference/network/network.js';
import { junctionTree } from './junction-tree.js';
import type { Curve } from './plot.js';
import { geometricMean, mean, percent, sum, timeQuery } from './timing.js';
import { type BenchQuery, draws, FORMS, SCHEMES, type Subject } from './workloads.js';

const BUDGET = 64e6;
const SMALLER_BUDGETS = [0.0625e6, 0.25e6, 1e6, 4e6, 16e6];
/** A query that takes a contender more multiplications than this is counted for it, but not timed. */
const TIMED_WORK = 2e8;
const EXACT = { maxBytes: 2 ** 31 };

/** Our engine against one other, on the queries that the other can run. */
function against(other: Engine, ours: Engine, test: readonly BenchQuery[], ourCosts: readonly number[]) {
  const costs = test.map((query) => other.cost(query));
  const times = test
    .filter((_, i) => Math.max(costs[i], ourCosts[i]) <= TIMED_WORK)
    .map((query) => timeQuery([other, ours], query));
  return {
    costs,
    timed: times.length,
    work: sum(costs) / sum(ourCosts),
    total: sum(times.map(([theirs]) => theirs)) / sum(times.map(([, own]) => own)),
    typical: geometricMean(times.map(([theirs, own]) => theirs / own)),
    microseconds: 1000 * mean(times.map(([, own]) => own)),
  };
}

/** Factors are chosen best first, so a smaller budget takes the start of the list. */
function withinBudget(
  { network }: Subject,
  materialized: readonly Materialization[],
  bytes: number,
): Materialization[] {
  let spent = 0;
  return materialized.filter((factor) => {
    spent += CELL_BYTES * cellCount(network.sizes, scopeOf(network, factor));
    return spent <= bytes;
  });
}

interface Measured extends Record<'ve' | 'tree' | 'pruned', ReturnType<typeof against>> {
  readonly name: string;
  readonly planMs: number;
  readonly buildSeconds: number;
}

function printResults(title: string, results: readonly Measured[]): void {
  const header = [
    title,
    'of plain VE: time',
    'work',
    'timed',
    'vs junction tree',
    'vs pruned: time',
    'per query',
    'work',
    'timed',
    'µs',
    'plan ms',
    'build s',
  ];
  const rows = results.map(({ name, ve, tree, pruned, planMs, buildSeconds }) => [
    name,
    percent(1 / ve.total),
    percent(1 / ve.work),
    ve.timed,
    ...[tree.total, pruned.total, pruned.typical, pruned.work].map((ratio) => `${ratio.toFixed(2)}x`),
    pruned.timed,
    ...[pruned.microseconds, planMs, buildSeconds].map((figure) => figure.toFixed(1)),
  ]);
  const overall = (['total', 'typical', 'work'] as const).map(
    (key) => `${geometricMean(results.map(({ pruned }) => pruned[key])).toFixed(2)}x`,
  );
  console.log(`${formatTable([header, ...rows, ['geometric mean', '', '', '', '', ...overall, '', '', '', '']])}\n`);
}

/** Everything on, against plain variable elimination, a junction tree, and our engine with nothing materialized. */
export function speed(subjects: readonly Subject[]): Curve[] {
  const curves: Curve[] = [];
  const trees = subjects.map(({ network, order }) => junctionTree(network, order, EXACT));
  for (const workload of FORMS.flatMap((form) => SCHEMES.map((scheme) => ({ form, scheme })))) {
    const results = subjects.map((subject, s) => {
      const { name, network, order } = subject;
      const { training, test } = draws(subject, workload);
      const start = performance.now();
      const materialized = chooseMaterializations(network, training, { bytes: BUDGET, order });
      const ours = createEngine(network, { ...EXACT, materialized });
      const built = performance.now();
      const ourCosts = test.map((query) => ours.cost(query));
      const planMs = (performance.now() - built) / test.length;

      const plain = createEngine(network, { ...EXACT, order, prune: false, kernels: 'plain' });
      const [ve, tree, pruned] = [plain, trees[s], createEngine(network, EXACT)].map((other) =>
        against(other, ours, test, ourCosts),
      );
      if (workload.form === 'free' && workload.scheme === 'skewed') {
        const saving = (costs: readonly number[]) => mean(costs.map((cost, i) => 1 - cost / pruned.costs[i]));
        const points = SMALLER_BUDGETS.map((bytes): [number, number] => {
          const engine = createEngine(network, { ...EXACT, materialized: withinBudget(subject, materialized, bytes) });
          return [bytes / 1e6, saving(test.map((query) => engine.cost(query)))];
        });
        curves.push({ name, points: [...points, [BUDGET / 1e6, saving(ourCosts)]] });
      }
      return { name, ve, tree, pruned, planMs, buildSeconds: (built - start) / 1000 };
    });

    printResults(`${workload.scheme}, ${workload.form}`, results);
  }
  return curves;
}
