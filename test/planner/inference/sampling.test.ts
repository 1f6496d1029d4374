import { expect, test } from 'vitest';
import { createEngine } from '../../../planner/index.js';
import { grid } from '../../fixtures/networks.js';

const network = grid(7);
const evidence = new Map([
  [48, 1],
  [3, [0.2, 1]],
  [10, 0],
  [40, [1, 0.5]],
]);
const free = [47, 1];
const exact = [...createEngine(network).query(evidence, free).values];

test.each([
  ['every variable', { maxWork: 1, samples: 400 }],
  ['some variables', { maxBytes: 512, samples: 400 }],
])('sampling %s is unbiased, and its standard errors are the real spread', (_, budget) => {
  const scores = Array.from({ length: 50 }, (_, seed) => {
    const { approximate, values, standardErrors } = createEngine(network, { ...budget, seed }).query(evidence, free);
    expect(approximate).toBe(true);
    return exact.map((p, cell) => (values[cell] - p) / standardErrors[cell]);
  }).flat();
  const meanOf = (values) => values.reduce((a, b) => a + b) / values.length;
  expect(Math.abs(meanOf(scores))).toBeLessThan(0.3);
  expect(Math.sqrt(meanOf(scores.map((z) => z * z)))).toBeCloseTo(1, 0.3);
});

test('summing part of the network exactly lowers the error', () => {
  const errorWith = (budget) => createEngine(network, budget).query(evidence).standardErrors[0];
  expect(errorWith({ maxBytes: 512 })).toBeLessThan(errorWith({ maxWork: 1 }));
});

test('a seed repeats its answer', () => {
  const [a, b, c] = [5, 5, 6].map((seed) => createEngine(network, { maxWork: 1, seed }).query(evidence).values[0]);
  expect([a === b, a === c]).toEqual([true, false]);
});

test('a network far past any exact budget is answered by default', () => {
  const engine = createEngine(grid(45), { samples: 300 });
  const { approximate, values } = engine.query(new Map(), [45 * 45 - 1]);
  expect(approximate).toBe(true);
  expect(values[0] + values[1]).toBeCloseTo(1, 9);
});

test('an answer too large for memory is refused', () => {
  expect(() => createEngine(network).query(new Map(), [...Array(40).keys()])).toThrow('too many');
});
