import { expect, test } from 'vitest';
import { seededRandom } from '../../planner/inference/network/random.js';
import { expectedWeight, fitTrain, pairProbability } from '../../scripts/bench/low-rank/tensor-train.js';

const only = (state) => new Float64Array(6).fill(1, state, state + 1);

// Every variable is in the half that a row's lowest bit names, so the true rank is 2.
const variables = [1, 3, 9].map((period) => ({
  size: 6,
  states: new Uint16Array(540).map((_, row) => 3 * (row % 2) + (Math.floor((row >> 1) / period) % 3)),
}));

test('a train of the true rank recovers a joint, and one of rank 1 takes the variables as independent', () => {
  const train = fitTrain(variables, 2, seededRandom(1));
  expect(expectedWeight(train, [])).toBeCloseTo(1, 9);
  expect(expectedWeight(train, [only(0), only(1), only(2)])).toBeCloseTo(1 / 54, 4);
  expect(expectedWeight(train, [only(0), undefined, only(5)])).toBeCloseTo(0, 4);
  expect(pairProbability(fitTrain(variables.slice(1), 1, seededRandom(1)), 0, 5)).toBeCloseTo(1 / 36, 9);
});
