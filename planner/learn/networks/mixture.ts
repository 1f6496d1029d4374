import { type Family, filledCells } from '../../inference/network/families.js';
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

function emptyMixture(variables: readonly Observed[], components: number, parents: Mixture['parents']): Mixture {
  const sizes = variables.map(({ size }) => size);
  const starts = [components];
  parents.forEach((list, variable) => {
    starts.push(starts[variable] + list.reduce((cells, parent) => cells * sizes[parent], components * sizes[variable]));
  });
  return { components, sizes, parents, starts, counts: new Float32Array(starts[sizes.length]) };
}

export function countPartition(
  variables: readonly Observed[],
  partition: Partition,
  parents: Mixture['parents'],
): Mixture {
  const mixture = emptyMixture(variables, partition.size, parents);
  const { counts, starts } = mixture;
  const cells = new Int32Array(partition.states.length);
  countCells(counts, cellsOf([partition], cells));
  for (const [v, variable] of variables.entries()) {
    const scope = [...parents[v].map((parent) => variables[parent]), variable, partition];
    countCells(counts.subarray(starts[v]), cellsOf(scope, cells));
  }
  return mixture;
}

export function countCells(counts: Float32Array, cells: Int32Array): void {
  for (let row = 0; row < cells.length; row++) counts[cells[row]]++;
}

/** A table by parents' states, state and component, as one by parents' states, component and state. */
function turned(table: Float32Array, size: number, components: number): Float32Array {
  const result = new Float32Array(table.length);
  const cells = filledCells(table);
  for (let i = 0; i < cells.length; i++) {
    const inBlock = cells[i] % (size * components);
    result[cells[i] - inBlock + (inBlock % components) * size + Math.floor(inBlock / components)] = table[cells[i]];
  }
  return result;
}

/** A mixture is a network with one more variable, last, which is a parent of all the others. */
export function familiesOf({ components, sizes, parents, starts, counts }: Mixture): Family[] {
  const isMixed = components > 1;
  const families = sizes.map((size, variable) => ({
    size,
    parents: isMixed ? [...parents[variable], sizes.length] : parents[variable],
    counts: turned(counts.subarray(starts[variable], starts[variable + 1]), size, components),
  }));
  return isMixed ? [...families, { size: components, parents: [], counts: counts.slice(0, components) }] : families;
}
