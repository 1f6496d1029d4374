import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createEngine } from '../../../planner/index.js';
import { greedyOrder, HEURISTICS } from '../../../planner/inference/order/elimination-order.js';
import {
  bruteForce,
  grid,
  METHODS,
  networksWithQueries,
  wideNetworksWithQueries,
  workloadOf,
} from '../../fixtures/networks.js';

function expectExact(engine, network, asked) {
  // The second round runs what the first compiled, after other shapes have used the same memory.
  const expected = asked.map(({ evidence, free }) => bruteForce(network, evidence, free));
  for (const i of [...asked.keys(), ...asked.keys()]) {
    const { values, approximate } = engine.query(asked[i].evidence, asked[i].free);
    expect([values.length, approximate]).toEqual([expected[i].length, false]);
    expect(expected[i].reduce((worst, p, cell) => Math.max(worst, Math.abs(p - values[cell])), 0)).toBeLessThan(1e-12);
  }
}

test.each(Object.keys(METHODS))('answers equal brute force with %s', (method) => {
  fc.assert(
    fc.property(networksWithQueries, fc.constantFrom('simd', 'plain'), ({ network, asked }, kernels) => {
      // Chosen for some of the queries, so that the others meet factors that they must not use.
      const engine = createEngine(network, { kernels, ...METHODS[method](network, workloadOf(asked.slice(0, 2))) });
      expect(engine.kernels).toBe(kernels);
      expectExact(engine, network, asked);
    }),
  );
});

test.each(['simd', 'plain'])('%s kernels equal brute force on tables large enough to be rearranged', (kernels) => {
  fc.assert(
    fc.property(wideNetworksWithQueries, ({ network, asked }) =>
      expectExact(createEngine(network, { kernels }), network, asked),
    ),
    { numRuns: 60 },
  );
});

test.each([
  ['small', networksWithQueries, 100],
  ['wide', wideNetworksWithQueries, 10],
])('the most probable explanation equals brute force on %s networks', (_, cases, numRuns) => {
  const isBest = ({ network, asked }) => {
    const engine = createEngine(network);
    for (const { evidence } of asked) {
      const joint = bruteForce(network, evidence, [...network.sizes.keys()]);
      const most = joint.reduce((a, b) => Math.max(a, b));
      const found = engine.mostProbable(evidence);
      expect(!!found).toBe(most > 0);
      if (!found) continue;
      const cell = found.states.reduce((index, state, variable) => index * network.sizes[variable] + state, 0);
      for (const probability of [found.probability, joint[cell]]) expect(probability / most).toBeCloseTo(1, 10);
    }
  };
  fc.assert(fc.property(cases, isBest), { numRuns });
});

test('an explanation survives underflow, and is refused past the limits or with bad evidence', () => {
  const sizes = Array(2000).fill(2);
  const factors = sizes.map((_, variable) => ({ scope: [variable], values: Float64Array.of(0.4, 0.6) }));
  expect(createEngine({ sizes, factors }).mostProbable(new Map())).toEqual({
    states: Array(2000).fill(1),
    probability: 0,
    logProbability: expect.closeTo(2000 * Math.log(0.6), 6),
  });
  expect(() => createEngine(grid(5), { maxWork: 100 }).mostProbable(new Map())).toThrow('100 multiplications');
  expect(() => createEngine(grid(5), { maxBytes: 100 }).mostProbable(new Map())).toThrow('100 bytes');
  expect(() => createEngine(grid(2)).mostProbable(new Map([[0, 9]]))).toThrow('has no state 9');
});

test.each(HEURISTICS)('%s orders every variable, and near the best on a grid', (heuristic) => {
  const { sizes, factors } = grid(5);
  const { order, cost } = greedyOrder(
    heuristic,
    sizes,
    factors.map(({ scope }) => scope),
    [...sizes.keys()],
  );
  expect(order.toSorted((a, b) => a - b)).toEqual([...sizes.keys()]);
  // Row by row, each of the 25 steps multiplies at most 2^6 cells.
  expect(cost).toBeLessThanOrEqual(25 * 2 ** 6);
});

test('barren variables cost nothing', () => {
  const shape = { bound: [1], free: [] };
  expect(createEngine(grid(8)).cost(shape)).toBe(createEngine(grid(2)).cost(shape));
});

test('a shape is compiled once, whatever its evidence, and its answer is written to the same table', () => {
  const engine = createEngine(grid(3));
  const first = engine.query(
    new Map([
      [8, 0],
      [4, [1, 0.5]],
    ]),
    [2],
  );
  const second = engine.query(
    new Map([
      [4, [0, 1]],
      [8, 1],
    ]),
    [2],
  );
  expect([engine.compilations, second === first]).toEqual([1, true]);
});

test('the cache of shapes is bounded, and keeps the ones in use', () => {
  const engine = createEngine(grid(6), { cacheBytes: 20_000 });
  for (let round = 0; round < 2; round++) {
    for (let variable = 1; variable < 36; variable++)
      for (const asked of [0, variable]) engine.query(new Map([[asked, 0]]));
  }
  expect(engine.compilations).toBe(1 + 2 * 35);
});

test.each([
  [new Map([[9, 0]]), [], 'no variable 9'],
  [new Map([[1, 2]]), [], 'no state 2'],
  [new Map([[1, [1]]]), [], 'needs 2 weights'],
  [new Map(), [1, 1], 'listed twice'],
])('a bad query is named', (evidence, free, message) => {
  expect(() => createEngine(grid(2)).query(evidence, free)).toThrow(message);
});
