import type { Family } from '../../inference/network/families.js';
import type { Variable } from '../../inference/network/network.js';
import { cellsOf, type Observed, type Partition } from './observed.js';

/** Trees of one shape, one for each component. The first table is the components' own; then one for each variable. */
export interface Mixture {
  readonly components: number;
  readonly sizes: readonly number[];
  readonly parents: readonly (readonly Variable[])[];
  /** Where each variable's table starts in `counts`, and where the last ends. */
  readonly starts: readonly number[];
  /** By parents' states, then state, then component. */
  readonly counts: Float32Array;
}

/** Rows' worth of belief that a variable ignores its parents, and that it is uniform. */
const TOWARD_MARGINAL = 8;
const TOWARD_UNIFORM = 0.5;
/** A smaller share of a row is not counted. */
const NEGLIGIBLE = 1e-3;
const CHUNK_ROWS = 8192;

function emptyMixture(variables: readonly Observed[], components: number, parents: Mixture['parents']): Mixture {
  const sizes = variables.map(({ size }) => size);
  const starts = [components];
  parents.forEach((list, variable) => {
    starts.push(starts[variable] + list.reduce((cells, parent) => cells * sizes[parent], components * sizes[variable]));
  });
  return { components, sizes, parents, starts, counts: new Float32Array(starts[sizes.length]) };
}

/** Calls `visit` with each row, and the place in `counts` of its cell in each table. */
function forEachRow(
  mixture: Mixture,
  variables: readonly Observed[],
  visit: (row: number, places: Int32Array) => void,
): void {
  const { components, parents, starts } = mixture;
  const places = new Int32Array(variables.length + 1);
  for (let first = 0; first < variables[0].states.length; first += CHUNK_ROWS) {
    const chunk = variables.map(({ size, states }) => ({ size, states: states.subarray(first, first + CHUNK_ROWS) }));
    const cells = chunk.map((variable, v) => cellsOf([...parents[v].map((parent) => chunk[parent]), variable]));
    for (let i = 0; i < cells[0].length; i++) {
      for (let v = 0; v < cells.length; v++) places[v + 1] = starts[v] + cells[v][i] * components;
      visit(first + i, places);
    }
  }
}

export function countPartition(
  variables: readonly Observed[],
  partition: Partition,
  parents: Mixture['parents'],
): Mixture {
  const mixture = emptyMixture(variables, partition.size, parents);
  forEachRow(mixture, variables, (row, places) => {
    for (let i = 0; i < places.length; i++) mixture.counts[places[i] + partition.states[row]]++;
  });
  return mixture;
}

/** Smoothed probabilities, laid out like the counts. */
export function probabilities({ components, sizes, starts, counts }: Mixture): Float32Array {
  const result = new Float32Array(counts.length);
  const rows = counts.subarray(0, components).reduce((a, b) => a + b);
  for (let z = 0; z < components; z++) result[z] = (counts[z] + TOWARD_UNIFORM) / (rows + components * TOWARD_UNIFORM);

  const totals = new Float64Array(components);
  sizes.forEach((size, variable) => {
    const block = size * components;
    const marginal = new Float64Array(block).fill(TOWARD_UNIFORM / size);
    for (let start = starts[variable]; start < starts[variable + 1]; start += block)
      for (let i = 0; i < block; i++) marginal[i] += counts[start + i];
    for (let i = 0; i < block; i++) marginal[i] *= TOWARD_MARGINAL / (counts[i % components] + TOWARD_UNIFORM);
    for (let start = starts[variable]; start < starts[variable + 1]; start += block) {
      totals.fill(0);
      for (let i = 0; i < block; i += components)
        for (let z = 0; z < components; z++) totals[z] += counts[start + i + z] + marginal[i + z];
      for (let i = 0; i < block; i += components)
        for (let z = 0; z < components; z++)
          result[start + i + z] = (counts[start + i + z] + marginal[i + z]) / totals[z];
    }
  });
  return result;
}

/** Calls `visit` with each row's share in each component. Returns the mean log-likelihood. */
export function expectation(
  mixture: Mixture,
  variables: readonly Observed[],
  visit?: (row: number, shares: Float64Array, places: Int32Array) => void,
): number {
  const { components } = mixture;
  const table = probabilities(mixture);
  const shares = new Float64Array(components);
  let logLikelihood = 0;
  forEachRow(mixture, variables, (row, places) => {
    shares.fill(1);
    // Normalizing after every few factors keeps the product from underflowing.
    for (let first = 0; first < places.length; first += 16) {
      const end = Math.min(first + 16, places.length);
      let i = first;
      for (; i + 3 < end; i += 4) {
        const [a, b, c, d] = [places[i], places[i + 1], places[i + 2], places[i + 3]];
        for (let z = 0; z < components; z++) shares[z] *= table[a + z] * table[b + z] * table[c + z] * table[d + z];
      }
      for (; i < end; i++) for (let z = 0, a = places[i]; z < components; z++) shares[z] *= table[a + z];
      let total = 0;
      for (let z = 0; z < components; z++) total += shares[z];
      for (let z = 0, scale = 1 / total; z < components; z++) shares[z] *= scale;
      logLikelihood += Math.log(total);
    }
    visit?.(row, shares, places);
  });
  return logLikelihood / variables[0].states.length;
}

/** One round of expectation-maximization: every row counts toward each component by its share. */
export function refine(mixture: Mixture, variables: readonly Observed[]): Mixture {
  const counts = new Float32Array(mixture.counts.length);
  expectation(mixture, variables, (_, shares, places) => {
    for (let z = 0; z < shares.length; z++)
      if (shares[z] > NEGLIGIBLE) for (let i = 0; i < places.length; i++) counts[places[i] + z] += shares[z];
  });
  return { ...mixture, counts };
}

/** Draws each row's component by its shares. Counting that gives the soft counts on average, and keeps them sparse. */
export function drawPartition(mixture: Mixture, variables: readonly Observed[], random: () => number): Partition {
  const states = new Uint16Array(variables[0].states.length);
  if (mixture.components > 1) {
    expectation(mixture, variables, (row, shares) => {
      let z = 0;
      for (let left = random() - shares[0]; left > 0 && z < shares.length - 1; ) left -= shares[++z];
      states[row] = z;
    });
  }
  return { size: mixture.components, states };
}

/** A mixture is a network with one more variable, last, which is a parent of all the others. */
export function familiesOf({ components, sizes, parents, starts, counts }: Mixture): Family[] {
  const isMixed = components > 1;
  const families = sizes.map((size, variable) => {
    const table = counts.subarray(starts[variable], starts[variable + 1]);
    const turned = new Float32Array(table.length);
    for (let start = 0; start < table.length; start += size * components) {
      for (let state = 0; state < size; state++)
        for (let z = 0; z < components; z++) turned[start + z * size + state] = table[start + state * components + z];
    }
    return { size, parents: isMixed ? [...parents[variable], sizes.length] : parents[variable], counts: turned };
  });
  return isMixed ? [...families, { size: components, parents: [], counts: counts.slice(0, components) }] : families;
}
