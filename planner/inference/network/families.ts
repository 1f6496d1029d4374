import type { Factor, Network, Variable } from './network.js';

/** A variable's row counts for each state of its parents, laid out like its factor. */
export interface Family {
  readonly size: number;
  readonly parents: readonly Variable[];
  readonly counts: Float32Array;
}

/** Counts the cells that are not zero, and lists them if there is a list. Most are, so they are passed over eight at a time. */
export function filledCount(counts: Float32Array, cells?: number[]): number {
  const bits = new Int32Array(counts.buffer, counts.byteOffset, counts.length);
  let filled = 0;
  for (let at = 0; at < bits.length; at += 8) {
    const end = Math.min(at + 8, bits.length);
    const isEmpty =
      end === at + 8 &&
      (bits[at] |
        bits[at + 1] |
        bits[at + 2] |
        bits[at + 3] |
        bits[at + 4] |
        bits[at + 5] |
        bits[at + 6] |
        bits[at + 7]) ===
        0;
    for (let cell = at; !isEmpty && cell < end; cell++) {
      if (bits[cell] === 0) continue;
      filled++;
      cells?.push(cell);
    }
  }
  return filled;
}

/** The places of the counts that are not zero. */
export function filledCells(counts: Float32Array): Int32Array {
  const cells: number[] = [];
  filledCount(counts, cells);
  return new Int32Array(cells);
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
