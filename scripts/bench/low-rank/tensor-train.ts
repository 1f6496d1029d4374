import type { Observed } from '../../../planner/learn/networks/observed.js';

/**
 * A distribution as a chain of non-negative cores, one for each variable (Ko et al.). With two variables it is a
 * matrix of low rank, in the non-negative form of Loconte et al.
 */
export type TensorTrain = readonly Core[];

interface Core {
  readonly size: number;
  /** The ranks that join it to the core before and to the next. They are 1 at the chain's ends. */
  readonly left: number;
  readonly right: number;
  /** By state, then left, then right. */
  readonly values: Float64Array;
}

/** The distinct beginnings of the rows, up to one variable. Rows that begin alike share their work. */
interface Prefixes {
  /** Each one's prefix that is a variable shorter, its last state, and its rows. */
  readonly shorter: number[];
  readonly states: number[];
  readonly rows: number[];
}

/** It never stops early: rare states add little to the likelihood, and much to the q-error. */
const ROUNDS = 200;
/** Keeps products clear of the subnormal numbers, which are slow. */
const TINY = 1e-40;
/** At the start, neighbouring states favour one component of the rank by this much. */
const HEAD_START = 10;

function prefixesOf(variables: readonly Observed[]): Prefixes[] {
  const prefixOfRow = new Int32Array(variables[0].states.length);
  return variables.map(({ size, states }) => {
    const known = new Map<number, number>();
    const prefixes: Prefixes = { shorter: [], states: [], rows: [] };
    states.forEach((state, row) => {
      const name = prefixOfRow[row] * size + state;
      if (!known.has(name)) {
        known.set(name, prefixes.shorter.push(prefixOfRow[row]) - 1);
        prefixes.states.push(state);
        prefixes.rows.push(0);
      }
      prefixOfRow[row] = known.get(name) as number;
      prefixes.rows[prefixOfRow[row]]++;
    });
    return prefixes;
  });
}

/** Makes a core the probability of its state and right index, given its left index. */
function normalize({ left, right, values }: Core): void {
  const totals = new Float64Array(left);
  for (let i = 0; i < values.length; i++) totals[Math.floor(i / right) % left] += values[i];
  for (let i = 0; i < values.length; i++)
    values[i] = Math.max(TINY, values[i] / (totals[Math.floor(i / right) % left] || 1));
}

/** Each prefix's vector over the core's right index, from those of the shorter prefixes. */
function forward({ left, right, values }: Core, { shorter, states }: Prefixes, before: Float64Array): Float64Array {
  const after = new Float64Array(shorter.length * right);
  for (let prefix = 0; prefix < shorter.length; prefix++) {
    for (let l = 0; l < left; l++) {
      const weight = before[shorter[prefix] * left + l];
      const start = (states[prefix] * left + l) * right;
      for (let r = 0; r < right; r++) after[prefix * right + r] += weight * values[start + r];
    }
  }
  return after;
}

/** Replaces the core by its expected counts, and passes the gradient on to the shorter prefixes. */
function backward(core: Core, { shorter, states }: Prefixes, before: Float64Array, gradient: Float64Array) {
  const { left, right, values } = core;
  const own = new Float64Array(values.length);
  const passed = new Float64Array(before.length);
  for (let prefix = 0; prefix < shorter.length; prefix++) {
    for (let l = 0; l < left; l++) {
      const from = shorter[prefix] * left + l;
      const start = (states[prefix] * left + l) * right;
      let sum = 0;
      for (let r = 0; r < right; r++) {
        own[start + r] += before[from] * gradient[prefix * right + r];
        sum += values[start + r] * gradient[prefix * right + r];
      }
      passed[from] += sum;
    }
  }
  for (let i = 0; i < values.length; i++) values[i] *= own[i];
  normalize(core);
  return passed;
}

/** One round of expectation-maximization. */
function refine(train: TensorTrain, levels: readonly Prefixes[]): void {
  const vectors: Float64Array[] = [Float64Array.of(1)];
  for (const [k, core] of train.entries()) vectors.push(forward(core, levels[k], vectors[k]));
  const { rows } = levels[levels.length - 1];
  let gradient: Float64Array = vectors[train.length].map((probability, i) => rows[i] / probability);
  for (let k = train.length - 1; k >= 0; k--) gradient = backward(train[k], levels[k], vectors[k], gradient);
}

/** The train of one rank that makes the rows most likely, as far as expectation-maximization finds it. */
export function fitTrain(variables: readonly Observed[], rank: number, random: () => number): TensorTrain {
  const train = variables.map(({ size }, k) => {
    const [left, right] = [k === 0 ? 1 : rank, k === variables.length - 1 ? 1 : rank];
    const values = new Float64Array(size * left * right).map((_, i) => {
      const isFavoured = right > 1 && i % right === Math.floor((Math.floor(i / left / right) * right) / size);
      return (0.5 + random()) * (isFavoured ? HEAD_START : 1);
    });
    return { size, left, right, values };
  });
  train.forEach(normalize);
  const levels = prefixesOf(variables);
  for (let round = 0; round < ROUNDS; round++) refine(train, levels);
  return train;
}

/** The expected product of each variable's weight. A variable without weights is summed out. */
export function expectedWeight(train: TensorTrain, weights: readonly (Float64Array | undefined)[]): number {
  let vector = Float64Array.of(1);
  for (const [k, { size, left, right, values }] of train.entries()) {
    const next = new Float64Array(right);
    for (let state = 0; state < size; state++) {
      for (let l = 0; l < left; l++) {
        const weight = (weights[k]?.[state] ?? 1) * vector[l];
        for (let r = 0; r < right; r++) next[r] += weight * values[(state * left + l) * right + r];
      }
    }
    vector = next;
  }
  return vector[0];
}

/** For a train of two variables: the probability of one pair of states. */
export function pairProbability([first, second]: TensorTrain, a: number, b: number): number {
  const rank = first.right;
  let sum = 0;
  for (let r = 0; r < rank; r++) sum += first.values[a * rank + r] * second.values[b * rank + r];
  return sum;
}

/** Its parameters that are worth storing, which a product in sparse form would multiply once each. */
export function trainEntries(train: TensorTrain): number {
  return train.reduce((sum, { values }) => values.reduce((count, value) => count + Number(value > 1e-6), sum), 0);
}
