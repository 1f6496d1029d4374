import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createEngine } from '../../../planner/inference/dense/engine.js';
import { HITS } from '../../../planner/inference/memory/accounts.js';
import { openHeap } from '../../../planner/inference/memory/heap.js';
import { Workspace } from '../../../planner/inference/memory/workspace.js';
import { networkOf } from '../../../planner/inference/network/families.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { buildJunctionTree } from '../../../planner/inference/sparse/build-tree.js';
import { computeFactor } from '../../../planner/inference/sparse/cumulative.js';
import { likelihoodFrom } from '../../../planner/inference/sparse/likelihood.js';
import { SparseEngine } from '../../../planner/inference/sparse/sparse-engine.js';
import { countPartition, familiesOf } from '../../../planner/learn/networks/mixture.js';
import { spendBudget } from '../../../planner/materialize/budget.js';
import { cumulativeCandidates } from '../../../planner/materialize/cumulative-factors.js';

const heaps = { simd: openHeap('simd'), plain: openHeap('plain') };
const spaces = { simd: new Workspace(heaps.simd), plain: new Workspace(heaps.plain) };

/** With the factors that the shapes call for, however little they save. */
function load(kernels, families, shapes = []) {
  const space = spaces[kernels];
  const tree = buildJunctionTree(space.heap, families);
  const factors = tree.nodes.map(() => []);
  spendBudget(
    cumulativeCandidates(tree, shapes, () => true, factors),
    2 ** 22,
  );
  for (const factor of factors.flat()) computeFactor(space, tree, factor);
  const engine = new SparseEngine(space, tree, factors, 0);
  return {
    hits: () => factors.flat().reduce((sum, { account }) => sum + space.machine.cells[account + HITS], 0),
    joint(weights, free) {
      space.begin();
      const evidence = [...weights]
        .sort(([a], [b]) => a - b)
        .map(([variable, own]) => likelihoodFrom(space, variable, own));
      const values = new Float64Array(free.reduce((cells, variable) => cells * families[variable].size, 1));
      engine.addJoint(values, 1, evidence, free);
      return values;
    },
  };
}

function randomFamilies(random, { count, components, mostParents, mostValues, rows }) {
  const below = (limit) => Math.floor(limit * random());
  const observed = (size) => ({ size, states: new Uint16Array(rows).map(() => below(size)) });
  const variables = Array.from({ length: count }, () => observed(1 + below(mostValues)));
  const parents = variables.map((_, variable) => {
    const later = count - variable - 1;
    return [
      ...new Set(Array.from({ length: later > 0 ? below(mostParents + 1) : 0 }, () => variable + 1 + below(later))),
    ];
  });
  return familiesOf(countPartition(variables, observed(components), parents));
}

const worstError = (found, expected) =>
  expected.reduce((worst, value, cell) => Math.max(worst, Math.abs(found[cell] - value) / (value || 1e-3)), 0);

test.each(['simd', 'plain'])(
  "%s kernels give the dense engine's answers on trees, mixtures and wider networks",
  (kernels) => {
    const sizes = {
      count: fc.integer({ min: 1, max: 6 }),
      components: fc.integer({ min: 1, max: 4 }),
      mostParents: fc.integer({ min: 1, max: 3 }),
    };
    fc.assert(
      fc.property(fc.integer(), fc.record(sizes), (seed, shape) => {
        const random = seededRandom(seed);
        const families = randomFamilies(random, { ...shape, mostValues: 7, rows: 30 });
        const [sparse, dense] = [load(kernels, families), createEngine(networkOf(families))];
        for (let query = 0; query < 6; query++) {
          const weighted = [...Array(shape.count).keys()].filter(() => random() < 0.6);
          const weights = new Map(
            weighted.map((v) => [v, new Float64Array(families[v].size).map(() => (random() < 0.5 ? 0 : random()))]),
          );
          const free = [...new Set(Array.from({ length: query % 4 }, () => Math.floor(shape.count * random())))];
          expect(worstError(sparse.joint(weights, free), dense.query(weights, free).values)).toBeLessThan(1e-11);
        }
      }),
    );
  },
);

/** An interval with two partial ends, sometimes with a hole. */
function interval(random, size) {
  const [from, to] = [random(), random()].map((place) => Math.floor(size * place)).sort((a, b) => a - b);
  const weights = new Float64Array(size).fill(1, from, to + 1);
  for (const value of [from, to, Math.floor(size * random())]) if (random() < 0.5) weights[value] *= random();
  return weights;
}

test.each(['simd', 'plain'])('with %s kernels, cumulative factors give the same answers', (kernels) => {
  let hits = 0;
  fc.assert(
    fc.property(fc.integer(), fc.integer({ min: 1, max: 3 }), (seed, components) => {
      const random = seededRandom(seed);
      const families = randomFamilies(random, { count: 4, components, mostParents: 1, mostValues: 30, rows: 600 });
      const shapes = [-1, 0, 3].map((free) => ({
        free,
        weight: 1,
        variables: [0, 1, 2, 3].filter(() => random() < 0.6),
      }));
      const sparse = load(
        kernels,
        families,
        shapes.filter(({ variables }) => variables.length > 0),
      );
      const dense = createEngine(networkOf(families));
      for (const { variables, free } of [...shapes, ...shapes]) {
        const weights = new Map(
          variables.filter(() => random() < 0.9).map((v) => [v, interval(random, families[v].size)]),
        );
        const wanted = free < 0 ? [] : [free];
        expect(worstError(sparse.joint(weights, wanted), dense.query(weights, wanted).values)).toBeLessThan(1e-9);
      }
      hits += sparse.hits();
    }),
    { numRuns: 40 },
  );
  expect(hits).toBeGreaterThan(40);
});

test('a rare range between common values does not come out as noise', () => {
  const [values, classes, rare] = [64, 64, 40];
  const joint = new Float32Array(classes * values).map((_, cell) =>
    cell % values === rare ? 2 ** -20 : 2 ** 20 + 3 * cell,
  );
  const byClass = new Float32Array(classes).map((_, c) =>
    joint.subarray(c * values, (c + 1) * values).reduce((a, b) => a + b),
  );
  const families = [
    { size: values, parents: [1], counts: joint },
    { size: classes, parents: [], counts: byClass },
  ];
  const [plain, cumulative] = [[], [{ variables: [0], free: 1, weight: 1 }]].map((shapes) =>
    load('simd', families, shapes),
  );
  const within = (from, to) => new Map([[0, new Float64Array(values).fill(1, from, to)]]);
  expect(worstError(cumulative.joint(within(3, 60), [1]), plain.joint(within(3, 60), [1]))).toBeLessThan(1e-12);
  expect(cumulative.hits()).toBe(1);
  const expected = plain.joint(within(rare, rare + 1), [1]);
  expect(Math.max(...expected)).toBeLessThan(1e-15);
  expect(worstError(cumulative.joint(within(rare, rare + 1), [1]), expected)).toBeLessThan(1e-12);
});
