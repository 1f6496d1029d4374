import type { Factor, Network, Variable } from '../inference/network.js';
import { type Family, isTree } from '../inference/sparse-tree.js';

/** One variable's state in each row. */
export interface Observed {
  readonly size: number;
  readonly states: Uint16Array;
}

/** Each row's component, of `size`. With one component there is no mixture. */
export type Partition = Observed;

export function pickRows(variables: readonly Observed[], rows: Int32Array): Observed[] {
  return variables.map(({ size, states }) => {
    const picked = new Uint16Array(rows.length);
    for (let i = 0; i < rows.length; i++) picked[i] = states[rows[i]];
    return { size, states: picked };
  });
}

/** Each row's cell in a table over `scope`. */
export function cellsOf(scope: readonly Observed[]): Int32Array {
  const cells = new Int32Array(scope[0].states.length);
  for (const { size, states } of scope)
    for (let row = 0; row < cells.length; row++) cells[row] = cells[row] * size + states[row];
  return cells;
}

export function factorOf({ size, parents, counts }: Family, variable: Variable): Factor {
  const values = new Float64Array(counts.length);
  for (let start = 0; start < counts.length; start += size) {
    let total = 0;
    for (let i = start; i < start + size; i++) total += counts[i];
    for (let i = start; i < start + size; i++) values[i] = total > 0 ? counts[i] / total : 1 / size;
  }
  return { scope: [...parents, variable], values };
}

export function networkOf(families: readonly Family[], factors = families.map(factorOf)): Network {
  return { sizes: families.map(({ size }) => size), factors };
}

const DENSE_CELLS = 100_000;

/** A large tree has few of its cells filled, so it is quicker to visit those than to run dense kernels over all. */
export function isSparse(families: readonly Family[]): boolean {
  return isTree(families) && families.reduce((cells, { counts }) => cells + counts.length, 0) > DENSE_CELLS;
}
