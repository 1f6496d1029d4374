import type { Family } from '../../../planner/inference/network/families.js';
import { filledCells } from '../../../planner/inference/network/families.js';
import type { Variable } from '../../../planner/inference/network/network.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { countBytes } from '../../../planner/learn/networks/candidates.js';
import { MAX_FACTOR_CELLS } from '../../../planner/learn/networks/chow-liu.js';
import { countCandidate } from '../../../planner/learn/networks/learn-network.js';
import { drawValidationQueries, logError, validationError } from '../../../planner/learn/networks/validation.js';
import { type Measure, type NetworkChoice, PARAMETER_BYTES } from './networks.js';
import { expectedWeight, fitTrain, trainEntries } from './tensor-train.js';

const RANKS = [8, 16];

/** The counts that are left once the network is pruned for a query on `scope`. */
function neededCounts(families: readonly Family[], scope: readonly Variable[]): Float32Array[] {
  const needed = new Set(scope);
  for (const variable of needed) for (const parent of families[variable].parents) needed.add(parent);
  return [...needed].map((variable) => families[variable].counts);
}

/**
 * The columns most often filtered together, with the widest key, where their joint table is too large for one factor:
 * as the learner's network answers for them, and as a tensor train of each rank does.
 */
export function compareHotJoint({ options, chosen, training, heldOut }: NetworkChoice): Measure[] {
  const { joint = [], fanOuts = new Map<Variable, Float64Array[]>() } = options;
  const widest = [...fanOuts].sort(([a], [b]) => training[b].size - training[a].size).slice(0, 1);
  const scope = [...joint, ...widest.map(([key]) => key)];
  if (scope.reduce((cells, variable) => cells * training[variable].size, 1) <= MAX_FACTOR_CELLS) return [];

  const random = seededRandom(1);
  const rows = training[0].states.length;
  const queries = drawValidationQueries(heldOut, training, joint, new Map(widest), random);
  const families = countCandidate(chosen, training, random);
  const needed = neededCounts(families, scope);
  const sum = (sizeOf: (counts: Float32Array) => number) => needed.reduce((all, counts) => all + sizeOf(counts), 0);
  return [
    {
      form: 'network',
      error: validationError(families, queries, rows),
      entries: sum((counts) => filledCells(counts).length),
      storedBytes: sum(countBytes),
    },
    ...RANKS.map((rank) => {
      const train = fitTrain(
        scope.map((variable) => training[variable]),
        rank,
        random,
      );
      const error = logError(
        (evidence) =>
          expectedWeight(
            train,
            scope.map((variable) => evidence.get(variable)),
          ),
        queries,
        rows,
      );
      const entries = trainEntries(train);
      return { form: `train of rank ${rank}`, error, entries, storedBytes: PARAMETER_BYTES * entries };
    }),
  ];
}
