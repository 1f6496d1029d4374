import { seededRandom } from '../inference/random.js';
import { chowLiu, type Guidance, MAX_FACTOR_CELLS } from './chow-liu.js';
import { cutset } from './cutset.js';
import { type Family, type Observed, type Partition, pickRows } from './families.js';
import {
  countPartition,
  drawPartition,
  expectation,
  familiesOf,
  type Mixture,
  probabilities,
  refine,
} from './mixture.js';

export interface NetworkOptions extends Guidance {
  /** The room for its stored counts. A single tree is made even if it needs more. */
  readonly bytes: number;
}

/** The structure is chosen on at most this many rows; the counts use them all. */
const TRAINING_ROWS = 60_000;
const HELD_OUT = 0.1;
const MAX_COMPONENTS = 64;
/** A component needs about this many rows for each state of an average variable. */
const ROWS_PER_STATE = 25;
/** A richer network must gain this many nats on each held-out row. */
const WORTHWHILE = 0.02;
const CLUSTERING_ROUNDS = 8;
/** Multiplications for all rounds of soft learning on one table. */
const EFFORT = 8e8;

/** About what a count costs once compressed, with the zeros around it. */
export function countBytes(counts: Float32Array): number {
  let filled = 0;
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) filled++;
  return 1.3 * filled + counts.length / 200;
}

interface Scored {
  readonly mixture: Mixture;
  readonly score: number;
}

function splitRows(variables: readonly Observed[], random: () => number): Observed[][] {
  const rows = new Int32Array(variables[0].states.length).map((_, row) => row);
  const share = Math.min(1, TRAINING_ROWS / (1 - HELD_OUT) / rows.length);
  const lots = Float32Array.from(rows, random);
  const between = (low: number, high: number) =>
    pickRows(
      variables,
      rows.filter((row) => lots[row] >= low && lots[row] < high),
    );
  return [between(share * HELD_OUT, share), between(0, share * HELD_OUT)];
}

/** The most components that the rows can support and the bytes can hold, judged from the single tree. */
function affordableComponents(tree: Mixture, rows: number, bytes: number): number {
  const states = tree.sizes.reduce((sum, size) => sum + Math.min(size, 32), 0) / tree.sizes.length;
  const treeBytes = tree.sizes.map((_, variable) =>
    countBytes(tree.counts.subarray(tree.starts[variable], tree.starts[variable + 1])),
  );
  let components = Math.min(MAX_COMPONENTS, Math.floor(rows / (ROWS_PER_STATE * Math.max(states, 8))));
  while (components > 1 && treeBytes.reduce((sum, own) => sum + Math.min(rows / 2, own * components ** 0.7), 0) > bytes)
    components--;
  return components;
}

/**
 * Tries a Chow-Liu tree, the same with a joint table, a cutset network, and a mixture of trees that soft learning grows
 * from that cutset. Returns the one that explains held-out rows best, with its counts on the training rows.
 */
function chooseMixture(
  variables: readonly Observed[],
  { bytes, joint = [], ...guidance }: NetworkOptions,
  effort = EFFORT,
): Mixture {
  const random = seededRandom(1);
  const [training, heldOut] = splitRows(variables, random);
  const rows = training[0].states.length;
  const scored = (mixture: Mixture): Scored => ({ mixture, score: expectation(mixture, heldOut) });
  const better = (a: Scored, b: Scored, margin = WORTHWHILE) => (b.score > a.score + margin ? b : a);
  function learnOn(partition: Partition, withJoint = false): Scored {
    const fits =
      joint.reduce((cells, variable) => cells * variables[variable].size, partition.size) <= MAX_FACTOR_CELLS / 4;
    return scored(
      countPartition(
        training,
        partition,
        chowLiu(training, partition, { ...guidance, joint: withJoint && fits ? joint : [] }),
      ),
    );
  }

  const whole = { size: 1, states: new Uint16Array(rows) };
  const tree = learnOn(whole);
  const simple = joint.length > 0 ? better(tree, learnOn(whole, true)) : tree;
  const components = affordableComponents(tree.mixture, variables[0].states.length, bytes);
  // The component is a parent of every variable, so it would carry what a forbidden edge must not.
  if (components < 2 || variables.length < 3 || guidance.forbidden?.length) return simple.mixture;

  const leaves = cutset(training, components);
  // Without edges, the components have few parameters and move freely.
  let clusters = countPartition(
    training,
    leaves,
    training.map(() => []),
  );
  for (let round = 0; round < CLUSTERING_ROUNDS; round++) clusters = refine(clusters, training);

  let soft = learnOn(drawPartition(clusters, training, random));
  for (let spent = 0, last = soft; spent < effort; spent += rows * variables.length * components) {
    last = scored(refine(last.mixture, training));
    if (last.score < soft.score + WORTHWHILE / 20) break;
    soft = last;
  }
  return better(better(simple, learnOn(leaves)), soft).mixture;
}

export function learnNetwork(variables: readonly Observed[], options: NetworkOptions): Family[] {
  const chosen = chooseMixture(variables, options);
  return familiesOf(countPartition(variables, drawPartition(chosen, variables, seededRandom(2)), chosen.parents));
}

/** For rows that the learner has not seen: the counts are soft and smoothed, and there is no limit on bytes or work. */
export function learnDensity(variables: readonly Observed[]): Family[] {
  const mixture = refine(chooseMixture(variables, { bytes: Infinity }, Infinity), variables);
  return familiesOf({ ...mixture, counts: probabilities(mixture) });
}
