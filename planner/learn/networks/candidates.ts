import { filledCount } from '../../inference/network/families.js';
import type { Variable } from '../../inference/network/network.js';
import { seededRandom } from '../../inference/network/random.js';
import { chowLiu, type Guidance, MAX_FACTOR_CELLS } from './chow-liu.js';
import { cutset } from './cutset.js';
import { drawPartition, refine, refineWhileGaining } from './expectation.js';
import { countPartition, type Mixture } from './mixture.js';
import type { Observed, Partition } from './observed.js';
import type { FanOuts } from './validation.js';

export interface NetworkOptions extends Guidance {
  /** The budget for its stored counts. A single tree is made even if it needs more. */
  readonly bytes: number;
  readonly fanOuts?: FanOuts;
}

const MAX_COMPONENTS = 128;
/** A component needs about this many rows for each state of an average variable. */
const ROWS_PER_STATE = 25;
/** Soft learning ends when a round gains fewer nats than this on each held-out row. */
const SETTLED = 0.001;
const ORDINARY_STATES = 40;
const CLUSTERING_ROUNDS = 8;
/** Multiplications for all rounds of soft learning on one table. */
const EFFORT = 8e8;

/** About what counts cost once compressed, with the zeros around them. */
export function countBytes(counts: Float32Array): number {
  return 1.3 * filledCount(counts) + counts.length / 200;
}

export function supportedComponents(sizes: readonly number[], rows: number): number {
  const states = sizes.reduce((sum, size) => sum + Math.min(size, 32), 0) / sizes.length;
  // The widest variable, which is a key if there is one, must still have room for an edge to an ordinary column.
  const fitting = MAX_FACTOR_CELLS / Math.max(...sizes) / ORDINARY_STATES;
  return Math.max(1, Math.floor(Math.min(MAX_COMPONENTS, fitting, rows / (ROWS_PER_STATE * Math.max(states, 8)))));
}

/** What a candidate's counts will take once they cover all the rows. */
function bytesOf({ components, counts }: Mixture, rows: number): number {
  return countBytes(counts) * Math.sqrt(rows / counts.subarray(0, components).reduce((a, b) => a + b));
}

function learnOn(training: readonly Observed[], partition: Partition, guidance: Guidance): Mixture {
  return countPartition(training, partition, chowLiu(training, partition, guidance));
}

/** Grows a mixture from a cutset's leaves by soft learning, until held-out rows stop gaining or `effort` is spent. */
export function learnMixture(
  training: readonly Observed[],
  heldOut: readonly Observed[],
  leaves: Partition,
  guidance: Guidance,
  effort: number,
): Mixture {
  // Without edges, the components have few parameters and move freely.
  let clusters = countPartition(
    training,
    leaves,
    training.map(() => []),
  );
  for (let round = 0; round < CLUSTERING_ROUNDS; round++) clusters = refine(clusters, training);

  const mixture = learnOn(training, drawPartition(clusters, training, seededRandom(2)), guidance);
  const rounds = effort / (leaves.states.length * training.length * leaves.size);
  return refineWhileGaining(mixture, training, heldOut, { gain: SETTLED, rounds });
}

/** A structure, with its counts on the training rows. Its components are the classes of `key`, if that is given. */
export interface Candidate {
  readonly mixture: Mixture;
  readonly key?: Variable;
}

/** The cutset network with the most leaves, up to `most`, whose `budgetShare` is at most 1. */
function fittingCutset(
  training: readonly Observed[],
  most: number,
  guidance: Guidance,
  budgetShare: (mixture: Mixture) => number,
): { components: number; leaves: Partition; conditioned: Mixture } | undefined {
  for (let components = most; components > 1; ) {
    const leaves = cutset(training, components);
    const conditioned = learnOn(training, leaves, guidance);
    const share = budgetShare(conditioned);
    if (share <= 1) return { components, leaves, conditioned };
    components = Math.floor(components / Math.max(1.25, share ** 2));
  }
  return undefined;
}

function* structures(
  training: readonly Observed[],
  heldOut: readonly Observed[],
  rows: number,
  options: NetworkOptions,
): Generator<Candidate> {
  const { bytes, joint = [], fanOuts, ...guidance } = options;
  const whole = { size: 1, states: new Uint16Array(training[0].states.length) };
  const tree = learnOn(training, whole, guidance);
  yield { mixture: tree };
  if (
    joint.length > 0 &&
    joint.reduce((cells, variable) => cells * training[variable].size, 1) <= MAX_FACTOR_CELLS / 4
  ) {
    yield { mixture: learnOn(training, whole, { ...guidance, joint }) };
  }
  // The component is a parent of every variable, so it would carry what a forbidden edge must not.
  if (training.length < 3 || guidance.forbidden?.length || bytesOf(tree, rows) > bytes) return;

  const fitted = fittingCutset(
    training,
    supportedComponents(tree.sizes, rows),
    guidance,
    (mixture) => bytesOf(mixture, rows) / bytes,
  );
  if (!fitted) return;
  const { components, leaves, conditioned } = fitted;

  // With few enough components, two keys can still depend on each other directly.
  const keys = [...(fanOuts?.keys() ?? [])].sort((a, b) => training[b].size - training[a].size);
  const few = Math.floor(MAX_FACTOR_CELLS / training[keys[0]]?.size / training[keys[1]]?.size);
  if (few > 1 && few < components)
    yield { mixture: learnMixture(training, heldOut, cutset(training, few), guidance, EFFORT) };
  yield { mixture: conditioned };
  yield { mixture: learnMixture(training, heldOut, leaves, guidance, EFFORT) };
  for (const key of keys) yield { mixture: learnOn(training, training[key], guidance), key };
}

/** The structures that will fit the budget once they count all the table's `rows`, the simplest first. */
export function* candidates(
  training: readonly Observed[],
  heldOut: readonly Observed[],
  rows: number,
  options: NetworkOptions,
): Generator<Candidate> {
  let isFirst = true;
  for (const candidate of structures(training, heldOut, rows, options)) {
    if (isFirst || bytesOf(candidate.mixture, rows) <= options.bytes) yield candidate;
    isFirst = false;
  }
}
