import type { Family } from '../../../planner/inference/network/families.js';
import { filledCells } from '../../../planner/inference/network/families.js';
import type { Variable } from '../../../planner/inference/network/network.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { type Candidate, countBytes } from '../../../planner/learn/networks/candidates.js';
import { countCandidate } from '../../../planner/learn/networks/learn-network.js';
import { validationError } from '../../../planner/learn/networks/validation.js';
import { type Measure, type NetworkChoice, PARAMETER_BYTES } from './networks.js';
import { fitTrain, pairProbability, trainEntries } from './tensor-train.js';

const RANKS = [4, 16, 64];

/** A key whose counts are a matrix of classes by classes, for each of some components. */
interface KeyFactor {
  readonly variable: Variable;
  readonly matrices: number;
  readonly cells: number;
}

function keyFactorOf({ mixture, key }: Candidate, keys: readonly Variable[]): KeyFactor | undefined {
  const { parents, components, starts } = mixture;
  const found = keys.flatMap((variable) => {
    const cells = starts[variable + 1] - starts[variable];
    if (variable === key) return [];
    // Where the components are another key's classes, the whole table is one matrix.
    if (key !== undefined) return { variable, matrices: 1, cells };
    return parents[variable].some((parent) => keys.includes(parent)) ? { variable, matrices: components, cells } : [];
  });
  return found.sort((a, b) => b.cells - a.cells)[0];
}

/** Fits each matrix on its own, and writes the products back as counts, so that the learner can score them. */
function ofLowRank(family: Family, matrices: number, rank: number): { family: Family; entries: number } {
  const { size } = family;
  const parentStates = family.counts.length / size / matrices;
  const counts = new Float32Array(family.counts.length);
  const random = seededRandom(rank);
  let entries = 0;
  for (let matrix = 0; matrix < matrices; matrix++) {
    const cellOf = (parent: number, state: number) => (parent * matrices + matrix) * size + state;
    const rows: number[][] = [];
    for (let parent = 0; parent < parentStates; parent++)
      for (let state = 0; state < size; state++)
        for (let left = Math.round(family.counts[cellOf(parent, state)]); left > 0; left--) rows.push([parent, state]);
    if (rows.length === 0) continue;
    const pair = [parentStates, size].map((states, k) => ({
      size: states,
      states: Uint16Array.from(rows, (row) => row[k]),
    }));
    const train = fitTrain(pair, rank, random);
    entries += trainEntries(train);
    for (let parent = 0; parent < parentStates; parent++)
      for (let state = 0; state < size; state++)
        counts[cellOf(parent, state)] = rows.length * pairProbability(train, parent, state);
  }
  return { family: { ...family, counts }, entries };
}

/** The best network that has a class-by-class factor, with that factor sparse and then of each rank. */
export function compareKeyFactor({ options, tried, chosen, training, queries }: NetworkChoice): Measure[] {
  const keys = [...(options.fanOuts?.keys() ?? [])];
  const [best] = tried.filter((candidate) => keyFactorOf(candidate, keys)).sort((a, b) => a.error - b.error);
  if (!best) return [];
  const { variable, matrices } = keyFactorOf(best, keys) as KeyFactor;
  const families = countCandidate(best, training, seededRandom(1));
  const errorWith = (family: Family) =>
    validationError(families.with(variable, family), queries, training[0].states.length);
  const sparse = families[variable];
  return [
    {
      form: best === chosen ? 'sparse' : 'sparse, in a network not chosen',
      error: errorWith(sparse),
      entries: filledCells(sparse.counts).length,
      storedBytes: countBytes(sparse.counts),
    },
    ...RANKS.map((rank) => {
      const { family, entries } = ofLowRank(sparse, matrices, rank);
      return { form: `rank ${rank}`, error: errorWith(family), entries, storedBytes: PARAMETER_BYTES * entries };
    }),
  ];
}
