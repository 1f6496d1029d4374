import type { Family } from '../../inference/network/families.js';
import type { Variable } from '../../inference/network/network.js';
import { seededRandom } from '../../inference/network/random.js';
import { rowsWhere } from '../columns/row-sets.js';
import { chowLiu, type Guidance, MAX_FACTOR_CELLS } from './chow-liu.js';
import { cutset } from './cutset.js';
import { type Observed, type Partition, pickRows } from './families.js';
import {
  countPartition,
  drawPartition,
  expectation,
  familiesOf,
  type Mixture,
  probabilities,
  refine,
} from './mixture.js';
import { drawProbes, type FanOuts, probeError } from './validation.js';

export interface NetworkOptions extends Guidance {
  /** The room for its stored counts. A single tree is made even if it needs more. */
  readonly bytes: number;
  readonly fanOuts?: FanOuts;
}

/** The structure is chosen on at most this many rows; the counts use them all. */
const TRAINING_ROWS = 60_000;
const HELD_OUT = 0.1;
const MAX_COMPONENTS = 128;
/** A component needs about this many rows for each state of an average variable. */
const ROWS_PER_STATE = 25;
/** A richer network must lower the log q-error by this much. */
const WORTHWHILE = 0.03;
/** Soft learning ends when a round gains fewer nats than this on each held-out row. */
const SETTLED = 0.001;
const ORDINARY_STATES = 40;
const CLUSTERING_ROUNDS = 8;
/** Multiplications for all rounds of soft learning on one table. */
const EFFORT = 8e8;

/** About what a count costs once compressed, with the zeros around it. */
export function countBytes(counts: Float32Array): number {
  let filled = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) filled++;
  return 1.3 * filled + counts.length / 200;
}

function splitRows(variables: readonly Observed[], random: () => number): Observed[][] {
  const lots = new Float32Array(variables[0].states.length).map(random);
  const share = Math.min(1, TRAINING_ROWS / (1 - HELD_OUT) / lots.length);
  const between = (low: number, high: number) =>
    pickRows(
      variables,
      rowsWhere(lots.length, (row) => lots[row] >= low && lots[row] < high),
    );
  return [between(share * HELD_OUT, share), between(0, share * HELD_OUT)];
}

function supportedComponents(sizes: readonly number[], rows: number): number {
  const states = sizes.reduce((sum, size) => sum + Math.min(size, 32), 0) / sizes.length;
  // The widest variable, which is a key if there is one, must still have room for an edge to an ordinary column.
  const roomy = MAX_FACTOR_CELLS / Math.max(...sizes) / ORDINARY_STATES;
  return Math.max(1, Math.floor(Math.min(MAX_COMPONENTS, roomy, rows / (ROWS_PER_STATE * Math.max(states, 8)))));
}

/** What a candidate's counts will take once they cover all the rows. */
function bytesOf({ components, counts }: Mixture, rows: number): number {
  return countBytes(counts) * Math.sqrt(rows / counts.subarray(0, components).reduce((a, b) => a + b));
}

function learnOn(training: readonly Observed[], partition: Partition, guidance: Guidance): Mixture {
  return countPartition(training, partition, chowLiu(training, partition, guidance));
}

/** Grows a mixture from a cutset's leaves by soft learning, until held-out rows stop gaining or `effort` is spent. */
function learnMixture(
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

  let mixture = learnOn(training, drawPartition(clusters, training, seededRandom(2)), guidance);
  let score = expectation(mixture, heldOut);
  for (let spent = 0; spent < effort; spent += leaves.states.length * training.length * leaves.size) {
    const next = refine(mixture, training);
    const nextScore = expectation(next, heldOut);
    if (nextScore < score + SETTLED) break;
    [mixture, score] = [next, nextScore];
  }
  return mixture;
}

/** A structure, with its counts on the training rows. Its components are the classes of `key`, if that is given. */
interface Candidate {
  readonly mixture: Mixture;
  readonly key?: Variable;
}

/** The simplest first. */
function* candidates(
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

  let components = supportedComponents(tree.sizes, rows);
  let leaves = whole as Partition;
  let conditioned = tree;
  while (components > 1) {
    leaves = cutset(training, components);
    conditioned = learnOn(training, leaves, guidance);
    const excess = bytesOf(conditioned, rows) / bytes;
    if (excess <= 1) break;
    components = Math.floor(components / Math.max(1.25, excess ** 2));
  }
  if (components < 2) return;

  // With few enough components, two keys can still depend on each other directly.
  const keys = [...(fanOuts?.keys() ?? [])].sort((a, b) => training[b].size - training[a].size);
  const few = Math.floor(MAX_FACTOR_CELLS / training[keys[0]]?.size / training[keys[1]]?.size);
  if (few > 1 && few < components)
    yield { mixture: learnMixture(training, heldOut, cutset(training, few), guidance, EFFORT) };
  yield { mixture: conditioned };
  yield { mixture: learnMixture(training, heldOut, leaves, guidance, EFFORT) };
  for (const key of keys) yield { mixture: learnOn(training, training[key], guidance), key };
}

/**
 * Tries a Chow-Liu tree, the same with a joint table, cutset networks and mixtures of trees. Keeps the simplest that no
 * other clearly beats on filters and joins drawn around held-out rows.
 */
export function learnNetwork(variables: readonly Observed[], options: NetworkOptions): Family[] {
  const random = seededRandom(1);
  const [training, heldOut] = splitRows(variables, random);
  const { fanOuts = new Map(), hot } = options;
  const rows = variables[0].states.length;
  const all = [...candidates(training, heldOut, rows, options)].filter(
    ({ mixture }, i) => i === 0 || bytesOf(mixture, rows) <= options.bytes,
  );

  let chosen = all[0];
  if (all.length > 1) {
    const asked = [...(hot ?? [])].filter((variable) => !fanOuts.has(variable));
    const probes = drawProbes(heldOut, training, asked.length > 0 ? asked : [...variables.keys()], fanOuts, random);
    const errors = all.map(({ mixture }) => probeError(familiesOf(mixture), probes, training[0].states.length));
    chosen = all[errors.findIndex((error) => error <= Math.min(...errors) + WORTHWHILE)];
  }
  const { mixture, key } = chosen;
  return familiesOf(
    countPartition(
      variables,
      key === undefined ? drawPartition(mixture, variables, random) : variables[key],
      mixture.parents,
    ),
  );
}

/** For rows that the learner has not seen: the counts are soft and smoothed, and there is no limit on bytes or work. */
export function learnDensity(variables: readonly Observed[]): Family[] {
  const [training, heldOut] = splitRows(variables, seededRandom(1));
  const leaves = cutset(
    training,
    supportedComponents(
      variables.map(({ size }) => size),
      training[0].states.length,
    ),
  );
  const mixture = refine(learnMixture(training, heldOut, leaves, {}, Infinity), variables);
  return familiesOf({ ...mixture, counts: probabilities(mixture) });
}
