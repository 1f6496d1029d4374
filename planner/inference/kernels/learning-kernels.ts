import { halfWord } from './row-kernels.js';
import type { Views } from './vector-kernels.js';

/**
 * What the learner spends its time in. Addresses count 32-bit words. Counts, probabilities and shares are 32-bit
 * floats, in runs with one for each component. States take 16 bits. A kernel may go up to three words past a run.
 */
export interface LearningKernels {
  /** Adds `runs` runs of `length` to the one at `out`. */
  sumRuns(out: number, from: number, runs: number, length: number): void;
  /** For each state's run: (counts + prior) / totals, and at least 2^-31. `totals` is one run, with no zero. */
  smooth(out: number, counts: number, prior: number, totals: number, states: number, components: number): void;
  /**
   * Each row has `width` places of runs in `table`, a multiple of four. Writes their product, scaled to add up to 1 and
   * padded to a multiple of four. What it added up to goes to `likelihoods`, as a number and a power of 2.
   */
  weigh(
    shares: number,
    likelihoods: number,
    table: number,
    places: number,
    rows: number,
    width: number,
    components: number,
  ): void;
  /** Adds each row's shares that exceed `negligible` to the runs at its places. */
  addShares(
    counts: number,
    shares: number,
    places: number,
    rows: number,
    width: number,
    components: number,
    negligible: number,
  ): void;
  /** Adds `stride` times the state of each row in a range to one word in every `width`. */
  addStates(places: number, width: number, states: number, from: number, to: number, stride: number): void;
  /**
   * Counts a range of rows by their states in `a` and `b`, and adds up the 64-bit term for each cell's count. It leaves
   * `counts` all zero, as it found them.
   */
  sumTerms(
    counts: number,
    terms: number,
    a: number,
    sizeA: number,
    b: number,
    sizeB: number,
    from: number,
    to: number,
  ): number;
}

export const paddedToFour = (length: number) => (length + 3) & ~3;

export const floatsOf = ({ words }: Views) => new Float32Array(words.buffer, 0, words.length);

function plainMixtureKernels(views: Views): Pick<LearningKernels, 'weigh' | 'addShares'> {
  return {
    weigh(shares, likelihoods, table, places, rows, width, components) {
      const [{ words }, floats, own] = [views, floatsOf(views), new Float64Array(components)];
      for (let row = 0; row < rows; row++) {
        let exponent = 0;
        own.fill(1);
        for (let i = places + row * width; i < places + (row + 1) * width; i++) {
          let total = 0;
          for (let z = 0; z < components; z++) total += own[z] * floats[table + words[i] + z];
          for (let z = 0; z < components; z++) own[z] *= floats[table + words[i] + z] / total;
          exponent += Math.log2(total);
        }
        floats.set(own, shares + row * paddedToFour(components));
        floats.set([2 ** (exponent % 1), Math.trunc(exponent)], likelihoods + 2 * row);
      }
    },
    addShares(counts, shares, places, rows, width, components, negligible) {
      const [{ words }, floats] = [views, floatsOf(views)];
      for (let row = 0; row < rows; row++) {
        for (let z = 0; z < components; z++) {
          const share = floats[shares + row * paddedToFour(components) + z];
          for (let i = 0; share > negligible && i < width; i++)
            floats[counts + words[places + row * width + i] + z] += share;
        }
      }
    },
  };
}

/** The reference for assembly/learning.ts, and the fallback. */
export function plainLearningKernels(views: Views): LearningKernels {
  return {
    ...plainMixtureKernels(views),
    sumRuns(out, from, runs, length) {
      const floats = floatsOf(views);
      for (let i = 0; i < runs * length; i++) floats[out + (i % length)] += floats[from + i];
    },
    smooth(out, counts, prior, totals, states, components) {
      const floats = floatsOf(views);
      for (let i = 0; i < states * components; i++)
        floats[out + i] = Math.max(
          2 ** -31,
          (floats[counts + i] + floats[prior + i]) / floats[totals + (i % components)],
        );
    },
    addStates(places, width, states, from, to, stride) {
      for (let row = from; row < to; row++)
        views.words[places + (row - from) * width] += stride * halfWord(views, states, row);
    },
    sumTerms(counts, terms, a, _, b, sizeB, from, to) {
      const { cells, words } = views;
      const cellOf = (row: number) => counts + halfWord(views, a, row) * sizeB + halfWord(views, b, row);
      for (let row = from; row < to; row++) words[cellOf(row)]++;
      let sum = 0;
      for (let row = from; row < to; row++) {
        sum += cells[terms / 2 + words[cellOf(row)]];
        words[cellOf(row)] = 0;
      }
      return sum;
    },
  };
}
