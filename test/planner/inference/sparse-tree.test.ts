import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createEngine } from '../../../planner/inference/engine.js';
import { networkOf } from '../../../planner/inference/network/families.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { atOnce } from '../../../planner/inference/network/steps.js';
import { buildSparseTree, isTree } from '../../../planner/inference/sparse-tree.js';
import { countPartition, familiesOf } from '../../../planner/learn/networks/mixture.js';

test("a sparse tree gives the dense engine's answers, also from its kept messages", () => {
  fc.assert(
    fc.property(
      fc.integer(),
      fc.integer({ min: 1, max: 6 }),
      fc.integer({ min: 1, max: 4 }),
      (seed, count, components) => {
        const random = seededRandom(seed);
        const below = (limit) => Math.floor(limit * random());
        const observed = (size) => ({ size, states: new Uint16Array(30).map(() => below(size)) });
        const variables = Array.from({ length: count }, () => observed(1 + below(7)));
        const parents = variables.map((_, variable) =>
          variable < count - 1 && random() < 0.8 ? [variable + 1 + below(count - variable - 1)] : [],
        );
        const families = familiesOf(countPartition(variables, observed(components), parents));
        expect(isTree(families)).toBe(true);
        const [tree, engine] = [atOnce(buildSparseTree(families, below(count))), createEngine(networkOf(families))];

        const weights = (among) =>
          new Map(
            among
              .filter(() => random() < 0.6)
              .map((v) => [v, new Float64Array(variables[v].size).map(() => (random() < 0.5 ? 0 : random()))]),
          );
        const steady = weights([...variables.keys()]);
        for (let query = 0; query < 6; query++) {
          const more = weights([...variables.keys()].filter((variable) => !steady.has(variable)));
          const free = [...new Set(Array.from({ length: query % 4 }, () => below(count)))];
          const expected = engine.query(new Map([...steady, ...more]), free).values;
          const found = new Float64Array(expected.length);
          tree.add(found, 1, steady, more, free);
          for (const [cell, value] of expected.entries()) expect(found[cell]).toBeCloseTo(value, 12);
        }
      },
    ),
  );
});
