import { afterAll, describe, expect, test } from 'vitest';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { chowLiu } from '../../../planner/learn/networks/chow-liu.js';
import { probabilities, refine, refineWhileGaining } from '../../../planner/learn/networks/expectation.js';
import { countPartition } from '../../../planner/learn/networks/mixture.js';
import { learnWith } from '../../../planner/learn/networks/workbench.js';

/** A chain of variables, each of which mostly follows the one before, and a partition that says nothing. */
function chain(width, components, rows = 701) {
  const random = seededRandom(width + components);
  const observed = (size, stateOf) => ({ size, states: new Uint16Array(rows).map((_, row) => stateOf(row) % size) });
  const variables = [];
  for (let v = 0; v < width; v++)
    variables.push(observed(9, (row) => (v > 0 && random() < 0.5 ? variables[v - 1].states[row] : 9 * random())));
  const partition = observed(components, () => components * random());
  const parents = variables.map((_, v) => (v > 0 ? [v - 1] : []));
  return { variables, partition, parents, mixture: countPartition(variables, partition, parents) };
}

/** One round as a textbook has it, in logarithms. */
function softCounts(mixture, variables) {
  const { components, starts } = mixture;
  const [table, counts] = [probabilities(mixture), new Float64Array(mixture.counts.length)];
  for (const row of variables[0].states.keys()) {
    const cells = variables.map(({ states }, v) => 9 * (variables[v - 1]?.states[row] ?? 0) + states[row]);
    const places = [0, ...cells.map((cell, v) => starts[v] + cell * components)];
    const logs = Array.from({ length: components }, (_, z) =>
      places.reduce((sum, at) => sum + Math.log(table[at + z]), 0),
    );
    const weights = logs.map((log) => Math.exp(log - Math.max(...logs)));
    const total = weights.reduce((a, b) => a + b);
    for (const [z, weight] of weights.entries())
      for (const at of weight / total > 1e-3 ? places : []) counts[at + z] += weight / total;
  }
  return counts;
}

afterAll(() => learnWith('simd'));

describe.each(['simd', 'plain'] as const)('on the %s kernels', (kernels) => {
  // The last is so wide that a row's probability is far below the least 32-bit float.
  test.each([
    [2, 1],
    [3, 4],
    [6, 7],
    [70, 5],
  ])('a round over %i variables and %i components counts each row by its shares', (width, components) => {
    learnWith(kernels);
    const { mixture, variables } = chain(width, components);
    const [expected, { counts }] = [softCounts(mixture, variables), refine(mixture, variables)];
    expect(counts.findIndex((count, cell) => !(Math.abs(count - expected[cell]) < 0.005))).toBe(-1);
  });

  test('smoothed probabilities add up to 1 for each component and state of the parent, and follow the counts', () => {
    learnWith(kernels);
    const { mixture } = chain(2, 3, 20_000);
    const table = probabilities(mixture);
    for (let first = mixture.starts[1]; first < mixture.starts[2]; first += 27) {
      for (let z = 0; z < 3; z++) {
        const cells = Array.from({ length: 9 }, (_, state) => first + 3 * state + z);
        const sumOf = (values) => cells.reduce((sum, cell) => sum + values[cell], 0);
        expect(sumOf(table)).toBeCloseTo(1, 5);
        for (const cell of cells) expect(table[cell]).toBeCloseTo(mixture.counts[cell] / sumOf(mixture.counts), 1);
      }
    }
  });

  test('refining stops when the held-out rows stop gaining', () => {
    learnWith(kernels);
    const { mixture, variables } = chain(6, 4);
    const twice = refine(refine(mixture, variables), variables);
    expect(refineWhileGaining(mixture, variables, variables, { gain: 1e-4, rounds: 2 })).toEqual(twice);
    expect(refineWhileGaining(mixture, variables, variables, { gain: 0.5, rounds: 2 })).toBe(mixture);
  });

  test.each([1, 3, 30])('a chain is found in %i components', (components) => {
    learnWith(kernels);
    const { variables, partition, parents } = chain(5, components, 2001);
    expect(chowLiu(variables, partition)).toEqual(parents);
  });
});
