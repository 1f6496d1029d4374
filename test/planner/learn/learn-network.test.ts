import { expect, test } from 'vitest';
import { createEngine } from '../../../planner/index.js';
import { networkOf } from '../../../planner/inference/network/families.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { countBytes } from '../../../planner/learn/networks/candidates.js';
import { learnNetwork } from '../../../planner/learn/networks/learn-network.js';

const random = seededRandom(3);
const draw = (size) => Math.floor(size * random());
const observe = (rows, size) => rows[0].map((_, i) => ({ size, states: Uint16Array.from(rows, (row) => row[i]) }));
const generate = (row) => Array.from({ length: 20_000 }, row);

function error(families, rows, states) {
  const truth = rows.filter((row) => states.every((state, i) => row[i] === state)).length / rows.length;
  return Math.abs(Math.log(createEngine(networkOf(families)).query(new Map(states.entries())).values[0] / truth));
}

// A hidden kind of row shows in every column, and no column tells it alone.
const clustered = generate(() => {
  const kind = draw(8);
  return Array.from({ length: 8 }, (_, i) => (random() < 0.7 ? (kind * (2 * i + 1)) % 8 : draw(8)));
});

test('a mixture is chosen where a tree falls short, and only if there is room', () => {
  const [tree, mixture] = [0, 1e6].map((bytes) => learnNetwork(observe(clustered, 8), { bytes }));
  expect([tree.length, mixture.length]).toEqual([8, 9]);
  expect(error(mixture, clustered, [1, 3, 5, 7, 1])).toBeLessThan(0.15);
  expect(error(tree, clustered, [1, 3, 5, 7, 1])).toBeGreaterThan(0.3);
});

test('the counts stay within their bytes', () => {
  const families = learnNetwork(observe(clustered, 8), { bytes: 6000 });
  const bytesOf = (some) => some.reduce((sum, { counts }) => sum + countBytes(counts), 0);
  expect(bytesOf(learnNetwork(observe(clustered, 8), { bytes: 1e6 }))).toBeGreaterThan(6000);
  expect(bytesOf(families)).toBeLessThanOrEqual(6000);
});

test('independent columns get no mixture', () => {
  expect(
    learnNetwork(
      observe(
        generate(() => [draw(8), draw(8), draw(8), draw(8)]),
        8,
      ),
      { bytes: 1e6 },
    ),
  ).toHaveLength(4);
});

test('a joint table holds what no pair of columns shows', () => {
  const rows = generate(() => [draw(8), draw(8)]).map(([a, b]) => [a, b, a ^ b]);
  expect(error(learnNetwork(observe(rows, 8), { bytes: 1e4, joint: [0, 1, 2] }), rows, [1, 2, 3])).toBeLessThan(1e-6);
});
