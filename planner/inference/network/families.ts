import type { Factor, Network, Variable } from './network.js';

/** A variable's row counts for each state of its parents, laid out like its factor. */
export interface Family {
  readonly size: number;
  readonly parents: readonly Variable[];
  readonly counts: Float32Array;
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
