import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chowLiu } from '../../../planner/learn/networks/chow-liu.js';

const noise = fc.sample(fc.noBias(fc.integer({ min: 0, max: 39 })), 8000);
const noisyCopy = (states, offset) =>
  states.map((state, row) => (noise[offset + row] < 8 ? noise[offset + row] % 4 : state));
const first = Uint16Array.from(noise.slice(0, 2000), (n) => n % 4);
const second = noisyCopy(first, 2000);
const third = noisyCopy(second, 4000);
const chain = [first, third, second].map((states) => ({ size: 4, states }));

const whole = { size: 1, states: new Uint16Array(2000) };

test('recovers the chain that made the data', () => {
  expect(chowLiu(chain, whole)).toEqual([[], [2], [0]]);
});

test('connects hot variables directly', () => {
  expect(chowLiu(chain, whole, { hot: new Set([0, 1]) })[1]).toEqual([0]);
});

test('obeys required and forbidden edges, also round a cycle', () => {
  expect(chowLiu(chain, whole, { forbidden: [[0, 2]] })).toEqual([[], [0], [1]]);
  expect(
    chowLiu(chain, whole, {
      required: [
        [0, 1],
        [1, 2],
        [2, 0],
      ],
    }),
  ).toEqual([[], [0], [0, 1]]);
});
