/* Expectation-maximization for a mixture of trees, on the kernels. */

import { paddedToFour } from '../../inference/kernels/learning-kernels.js';
import type { Mixture } from './mixture.js';
import type { Observed, Partition } from './observed.js';
import { openWorkbench } from './workbench.js';

/** Rows' worth of belief that a variable ignores its parents, and that it is uniform. */
const TOWARD_MARGINAL = 8;
const TOWARD_UNIFORM = 0.5;
/** A smaller share of a row is not counted. */
const NEGLIGIBLE = 1e-3;
/** So many rows' shares stay in the processor's cache. */
const CHUNK_ROWS = 256;

/** A mixture's counts are laid out as its table is, with a run of ones after them for places that only pad. */
function benchFor({ components, sizes, counts }: Mixture, rows: number) {
  const width = paddedToFour(sizes.length + 1);
  const bench = openWorkbench({
    table: counts.length + components,
    counts: counts.length + components,
    prior: Math.max(...sizes) * components,
    priorTotals: components,
    totals: components,
    states: Math.ceil(rows / 2) * sizes.length,
    places: CHUNK_ROWS * width,
    shares: CHUNK_ROWS * paddedToFour(components),
    likelihoods: 2 * CHUNK_ROWS,
  });
  return { ...bench, width };
}

type Bench = ReturnType<typeof benchFor>;

/** Fills the bench's table with smoothed probabilities. */
function smooth({ components, sizes, starts, counts }: Mixture, { at, floats, kernels }: Bench): void {
  floats.set(counts, at.counts);
  const rows = counts.subarray(0, components).reduce((a, b) => a + b);
  for (let z = 0; z < components; z++)
    floats[at.table + z] = (counts[z] + TOWARD_UNIFORM) / (rows + components * TOWARD_UNIFORM);

  for (const [variable, size] of sizes.entries()) {
    const [block, first, end] = [size * components, starts[variable], starts[variable + 1]];
    floats.fill(TOWARD_UNIFORM / size, at.prior, at.prior + block);
    kernels.sumRuns(at.prior, at.counts + first, (end - first) / block, block);
    for (let i = at.prior; i < at.prior + block; i += components)
      for (let z = 0; z < components; z++) floats[i + z] *= TOWARD_MARGINAL / (counts[z] + TOWARD_UNIFORM);
    floats.fill(0, at.priorTotals, at.priorTotals + components);
    kernels.sumRuns(at.priorTotals, at.prior, size, components);
    floats.fill(1, at.totals, at.totals + paddedToFour(components));
    for (let start = first; start < end; start += block) {
      floats.copyWithin(at.totals, at.priorTotals, at.priorTotals + components);
      kernels.sumRuns(at.totals, at.counts + start, size, components);
      kernels.smooth(at.table + start, at.counts + start, at.prior, at.totals, size, components);
    }
  }
  floats.fill(1, at.table + counts.length, at.table + counts.length + components);
}

/** Smoothed probabilities, laid out like the counts. */
export function probabilities(mixture: Mixture): Float32Array {
  const bench = benchFor(mixture, 0);
  smooth(mixture, bench);
  return bench.floats.slice(bench.at.table, bench.at.table + mixture.counts.length);
}

function smoothedBench(mixture: Mixture, rows: readonly Observed[]): Bench {
  const bench = benchFor(mixture, rows[0].states.length);
  smooth(mixture, bench);
  return bench;
}

/** Gives the first row and the length of each chunk, once the bench has its rows' places, shares and likelihoods. */
function* weighedChunks(mixture: Mixture, variables: readonly Observed[], bench: Bench): Generator<[number, number]> {
  const { components, parents, starts, sizes } = mixture;
  const { at, words, halves, kernels, width } = bench;
  const rows = variables[0].states.length;
  const statesOf = (variable: number) => at.states + variable * Math.ceil(rows / 2);
  for (const [variable, { states }] of variables.entries()) halves.set(states, 2 * statesOf(variable));
  const firsts = new Int32Array(CHUNK_ROWS * width).map((_, i) =>
    i % width === 0 ? 0 : starts[Math.min((i % width) - 1, sizes.length)],
  );
  const scopes = parents.map((own, variable) => [variable, ...own.toReversed()]);

  for (let first = 0; first < rows; first += CHUNK_ROWS) {
    const count = Math.min(CHUNK_ROWS, rows - first);
    words.set(firsts, at.places);
    for (const scope of scopes) {
      let stride = components;
      for (const variable of scope) {
        kernels.addStates(at.places + scope[0] + 1, width, statesOf(variable), first, first + count, stride);
        stride *= sizes[variable];
      }
    }
    kernels.weigh(at.shares, at.likelihoods, at.table, at.places, count, width, components);
    yield [first, count];
  }
}

function meanLogLikelihood(mixture: Mixture, variables: readonly Observed[], bench: Bench): number {
  const { at, floats } = bench;
  let sum = 0;
  for (const [, count] of weighedChunks(mixture, variables, bench))
    for (let i = at.likelihoods; i < at.likelihoods + 2 * count; i += 2)
      sum += Math.log(floats[i]) + Math.LN2 * floats[i + 1];
  return sum / variables[0].states.length;
}

function softCounts(mixture: Mixture, variables: readonly Observed[], bench: Bench): Mixture {
  const { at, floats, kernels, width } = bench;
  const end = at.counts + mixture.counts.length;
  floats.fill(0, at.counts, end);
  for (const [, count] of weighedChunks(mixture, variables, bench))
    kernels.addShares(at.counts, at.shares, at.places, count, width, mixture.components, NEGLIGIBLE);
  return { ...mixture, counts: floats.slice(at.counts, end) };
}

/** One round of expectation-maximization: every row counts toward each component by its share. */
export function refine(mixture: Mixture, variables: readonly Observed[]): Mixture {
  return softCounts(mixture, variables, smoothedBench(mixture, variables));
}

/**
 * Refines a mixture while that raises the mean log-likelihood of the held-out rows by `gain`, for at most so many
 * `rounds`.
 */
export function refineWhileGaining(
  start: Mixture,
  training: readonly Observed[],
  heldOut: readonly Observed[],
  { gain, rounds }: { gain: number; rounds: number },
): Mixture {
  const bench = benchFor(start, Math.max(training[0].states.length, heldOut[0].states.length));
  function scoreOf(mixture: Mixture): number {
    smooth(mixture, bench);
    return meanLogLikelihood(mixture, heldOut, bench);
  }
  let [mixture, score] = [start, scoreOf(start)];
  for (let round = 0; round < rounds; round++) {
    const next = softCounts(mixture, training, bench);
    const nextScore = scoreOf(next);
    if (nextScore < score + gain) break;
    [mixture, score] = [next, nextScore];
  }
  return mixture;
}

/** Draws each row's component by its shares. Counting that gives the soft counts on average, and keeps them sparse. */
export function drawPartition(mixture: Mixture, variables: readonly Observed[], random: () => number): Partition {
  const { components } = mixture;
  const states = new Uint16Array(variables[0].states.length);
  if (components === 1) return { size: 1, states };
  const bench = smoothedBench(mixture, variables);
  const { at, floats } = bench;
  for (const [first, count] of weighedChunks(mixture, variables, bench)) {
    for (let i = 0; i < count; i++) {
      const shares = at.shares + i * paddedToFour(components);
      let z = 0;
      for (let left = random() - floats[shares]; left > 0 && z < components - 1; ) left -= floats[shares + ++z];
      states[first + i] = z;
    }
  }
  return { size: components, states };
}
