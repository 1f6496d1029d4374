import type { Family } from '../../inference/network/families.js';
import { seededRandom } from '../../inference/network/random.js';
import { rowsWhere } from '../columns/row-sets.js';
import { type Candidate, candidates, learnMixture, type NetworkOptions, supportedComponents } from './candidates.js';
import { cutset } from './cutset.js';
import { drawPartition, probabilities, refine } from './expectation.js';
import { countPartition, familiesOf } from './mixture.js';
import { type Observed, pickRows } from './observed.js';
import { drawValidationQueries, type ValidationQuery, validationError } from './validation.js';

/** The structure is chosen on at most this many rows; the counts use them all. */
const TRAINING_ROWS = 60_000;
const HELD_OUT = 0.1;
/** A richer network must lower the log q-error by this much. */
const WORTHWHILE = 0.03;

/** The training rows, and the rows held out. */
export function splitRows(variables: readonly Observed[], random: () => number): Observed[][] {
  const lots = new Float32Array(variables[0].states.length).map(random);
  const share = Math.min(1, TRAINING_ROWS / (1 - HELD_OUT) / lots.length);
  const between = (low: number, high: number) =>
    pickRows(
      variables,
      rowsWhere(lots.length, (row) => lots[row] >= low && lots[row] < high),
    );
  return [between(share * HELD_OUT, share), between(0, share * HELD_OUT)];
}

/** Filters on the columns that the workload filters, or on any if it filters none. */
export function validationQueries(
  training: readonly Observed[],
  heldOut: readonly Observed[],
  { hot, fanOuts = new Map() }: NetworkOptions,
  random: () => number,
): ValidationQuery[] {
  const asked = [...(hot ?? [])].filter((variable) => !fanOuts.has(variable));
  return drawValidationQueries(heldOut, training, asked.length > 0 ? asked : [...training.keys()], fanOuts, random);
}

/** The position of the first error that no other clearly beats. */
export function simplestAdequate(errors: readonly number[]): number {
  return errors.findIndex((error) => error <= Math.min(...errors) + WORTHWHILE);
}

/** Counts rows into a candidate's structure, each row into one component. */
export function countCandidate(
  { mixture, key }: Candidate,
  variables: readonly Observed[],
  random: () => number,
): Family[] {
  const partition = key === undefined ? drawPartition(mixture, variables, random) : variables[key];
  return familiesOf(countPartition(variables, partition, mixture.parents));
}

/**
 * Tries a Chow-Liu tree, the same with a joint table, cutset networks and mixtures of trees. Keeps the simplest that no
 * other clearly beats on filters and joins drawn around held-out rows.
 */
export function learnNetwork(variables: readonly Observed[], options: NetworkOptions): Family[] {
  const random = seededRandom(1);
  const [training, heldOut] = splitRows(variables, random);
  const offered = candidates(training, heldOut, variables[0].states.length, options);
  const [tree, rival] = [offered.next().value as Candidate, offered.next()];
  // A tree that has no rival needs no score.
  if (rival.done) return countCandidate(tree, variables, random);

  const queries = validationQueries(training, heldOut, options, random);
  const scored = (candidate: Candidate) => ({
    candidate,
    error: validationError(familiesOf(candidate.mixture), queries, training[0].states.length),
  });
  const tried = [tree, rival.value].map(scored);
  const best = () => tried[simplestAdequate(tried.map(({ error }) => error))];
  // Nothing can clearly beat a smaller error, so no more candidates are learned.
  while (best().error > WORTHWHILE) {
    const next = offered.next();
    if (next.done) break;
    tried.push(scored(next.value));
  }
  return countCandidate(best().candidate, variables, random);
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
