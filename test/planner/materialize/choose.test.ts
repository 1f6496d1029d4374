import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chooseMaterializations, chooseShrunkNetworks, createEngine, networkOrder } from '../../../planner/index.js';
import { scopeOf } from '../../../planner/inference/network/materialization.js';
import { cellCount, variablesOf } from '../../../planner/inference/network/network.js';
import { eliminationTree, subtree } from '../../../planner/inference/order/elimination-tree.js';
import { grid, networksWithQueries, workloadOf } from '../../fixtures/networks.js';

/** Straight from the paper's definitions 3 and 4. */
function benefitOf(chosen, workload) {
  return workload.reduce((sum, shape) => {
    const usable = chosen.filter((node) =>
      subtree(node).every(({ variable }) => !variablesOf(shape).includes(variable)),
    );
    const useful = usable.filter((node) => !usable.some((other) => other !== node && subtree(other).includes(node)));
    return sum + shape.weight * useful.reduce((cost, node) => cost + node.totalCost, 0);
  }, 0);
}

const subsets = (items) =>
  Array.from({ length: 2 ** items.length }, (_, bits) => items.filter((_, i) => bits & (1 << i)));
const bytesOf = (network, scopes) => scopes.reduce((sum, scope) => sum + 8 * cellCount(network.sizes, scope), 0);

const cases = networksWithQueries.chain(({ network, asked }) =>
  fc.record({
    network: fc.constant(network),
    workload: fc.constant(workloadOf(asked)),
    order: fc.shuffledSubarray([...network.sizes.keys()], { minLength: network.sizes.length }),
    budget: fc.oneof(fc.record({ count: fc.nat(4) }), fc.record({ bytes: fc.nat(200) })),
  }),
);

function compare({ network, workload, order, budget }, method) {
  const { nodes } = eliminationTree(network, order);
  const fits = (set) =>
    'count' in budget
      ? set.length <= budget.count
      : bytesOf(
          network,
          set.map(({ scope }) => scope),
        ) <= budget.bytes;
  const chosen = chooseMaterializations(network, workload, { method, order, ...budget }).map(({ summed }) =>
    nodes.find(({ variable }) => variable === summed.at(-1)),
  );
  expect(fits(chosen)).toBe(true);
  return [
    benefitOf(chosen, workload),
    Math.max(
      ...subsets(nodes)
        .filter(fits)
        .map((set) => benefitOf(set, workload)),
    ),
  ];
}

test('the dynamic program equals exhaustive search, by count and by bytes', () => {
  fc.assert(
    fc.property(cases, (given) => {
      const [found, best] = compare(given, 'exact');
      expect(found).toBe(best);
    }),
    { numRuns: 500 },
  );
});

test('greedy is within 1 - 1/e of it', () => {
  fc.assert(
    fc.property(cases, (given) => {
      const [found, best] = compare(given, 'greedy');
      expect(found).toBeGreaterThanOrEqual((1 - 1 / Math.E) * best);
    }),
    { numRuns: 500 },
  );
});

const network = grid(7);
const corners = [48, 47, 41, 20].map((variable) => ({ bound: [], observed: [variable], free: [6], weight: 1 }));
const workOf = (options) => corners.reduce((sum, shape) => sum + createEngine(network, options).cost(shape), 0);

test.each(['exact', 'greedy', 'hot'])('%s passes no byte budget', (method) => {
  fc.assert(
    fc.property(fc.nat(20_000), (bytes) => {
      const chosen = chooseMaterializations(network, corners, { method, bytes });
      expect(
        bytesOf(
          network,
          chosen.map((factor) => scopeOf(network, factor)),
        ),
      ).toBeLessThanOrEqual(bytes);
    }),
    { numRuns: 30 },
  );
});

test("each of the paper's steps saves counted work", () => {
  const plain = { order: networkOrder(network), prune: false };
  const shrunk = chooseShrunkNetworks(network, corners, 2);
  const materialized = (more) => chooseMaterializations(network, corners, { method: 'exact', count: 5, ...more });
  expect(workOf({ ...plain, materialized: materialized() })).toBeLessThan(workOf(plain));
  expect(workOf({ ...plain, shrunk })).toBeLessThan(workOf(plain));
  expect(workOf({ ...plain, shrunk, materialized: materialized({ shrunk }) })).toBeLessThan(
    workOf({ ...plain, shrunk }),
  );
});

test('hot factors save work that pruning leaves', () => {
  expect(workOf({ materialized: chooseMaterializations(network, corners, { bytes: 1000 }) })).toBeLessThan(
    0.1 * workOf({}),
  );
});
