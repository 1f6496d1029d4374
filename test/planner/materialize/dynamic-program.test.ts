import fc from 'fast-check';
import { expect, test } from 'vitest';
import { eliminationTree, subtree } from '../../../planner/inference/elimination-tree.js';
import { usefulnessFor } from '../../../planner/materialize/benefit.js';
import { chooseExactly } from '../../../planner/materialize/dynamic-program.js';
import { networksWithQueries, workloadOf } from '../../fixtures/networks.js';

/** Definitions 3 and 4 of the paper, word for word. */
function benefitOf(chosen, workload) {
  const total = workload.reduce((sum, { weight }) => sum + weight, 0);
  return workload.reduce((sum, { bound, free, weight }) => {
    const usable = chosen.filter((node) =>
      subtree(node).every(({ variable }) => ![...bound, ...free].includes(variable)),
    );
    const useful = usable.filter((node) => !usable.some((other) => other !== node && subtree(other).includes(node)));
    return sum + (weight / total) * useful.reduce((cost, node) => cost + node.totalCost, 0);
  }, 0);
}

const subsets = (items) =>
  Array.from({ length: 2 ** items.length }, (_, bits) => items.filter((_, i) => bits & (1 << i)));

test('the dynamic program equals exhaustive search, for any order', () => {
  const cases = networksWithQueries.chain(({ network, asked }) =>
    fc.record({
      tree: fc
        .shuffledSubarray([...network.sizes.keys()], { minLength: network.sizes.length })
        .map((order) => eliminationTree(network, order)),
      workload: fc.constant(workloadOf(asked)),
      k: fc.integer({ min: 0, max: 4 }),
    }),
  );
  fc.assert(
    fc.property(cases, ({ tree, workload, k }) => {
      const chosen = chooseExactly(tree, usefulnessFor(tree, workload), k);
      const best = Math.max(
        ...subsets(tree.nodes)
          .filter(({ length }) => length <= k)
          .map((nodes) => benefitOf(nodes, workload)),
      );
      expect(chosen.length).toBeLessThanOrEqual(k);
      expect(benefitOf(chosen, workload)).toBeCloseTo(best, 9);
    }),
  );
});
