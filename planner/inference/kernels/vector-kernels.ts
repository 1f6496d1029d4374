/** The kernels work in blocks of this many cells. A vector starts a block, and its last block is padded with zeros. */
export const BLOCK = 8;

export const padded = (cells: number) => (cells + BLOCK - 1) & -BLOCK;

/** A sparse table starts with these 32-bit words. The first entry of each value follows them. */
export const SPARSE_HEADER = { entries: 0, targets: 1, sources: 2, indexBytes: 3, starts: 4 } as const;

/** The kernels of sparse plans. Addresses count 8-byte cells, and address 0 stands for none. */
export interface VectorKernels {
  clear(out: number, cells: number): void;
  /**
   * Adds up weighted rows. Each term is two cells: a row's address as a 32-bit word, and its weight. A result that is
   * not above `noise` becomes 0. Returns the sum of the results. Only the first row may be `out` itself.
   */
  combine(out: number, cells: number, terms: number, count: number, noise: number): number;
  /** Multiplies some cells of the vectors whose addresses `list` holds. Returns the sum; `out` may be none. */
  multiply(out: number, from: number, to: number, list: number, count: number): number;
  /** For each value: the sum of a times b from its start to the next one's. */
  dots(out: number, starts: number, from: number, to: number, a: number, b: number): void;
  /**
   * Adds each entry of some values of a sparse table to its target's cell, times its value's weight and its source's
   * cell of `vector`. Returns the entries visited.
   */
  spread(out: number, table: number, weights: number, vector: number, from: number, to: number): number;
}

export interface Views {
  cells: Float64Array;
  words: Int32Array;
}

function plainSpread(
  { cells, words }: Views,
  ...[out, table, weights, vector, from, to]: Parameters<VectorKernels['spread']>
): number {
  const [entries, targets, sources, indexBytes] = words.subarray(2 * table);
  const starts = 2 * table + SPARSE_HEADER.starts;
  const indexes = indexBytes === 2 ? new Uint16Array(cells.buffer, 0, 4 * cells.length) : words;
  const perCell = 8 / indexBytes;
  let visited = 0;
  for (let value = from; value < to; value++) {
    const weight = (weights ? cells[weights + value] : 1) * (vector && !sources ? cells[vector + value] : 1);
    for (let i = words[starts + value]; weight !== 0 && i < words[starts + value + 1]; i++, visited++) {
      const source = vector && sources ? cells[vector + indexes[perCell * sources + i]] : 1;
      cells[out + indexes[perCell * targets + i]] += cells[entries + i] * weight * source;
    }
  }
  return visited;
}

function plainArithmetic(views: Views): Pick<VectorKernels, 'combine' | 'multiply' | 'dots'> {
  return {
    combine(out, length, terms, count, noise) {
      const { cells, words } = views;
      let total = 0;
      for (let i = 0; i < length; i++) {
        let sum = 0;
        for (let term = terms; term < terms + 2 * count; term += 2) sum += cells[words[2 * term] + i] * cells[term + 1];
        cells[out + i] = sum > noise ? sum : 0;
        total += sum;
      }
      return total;
    },
    multiply(out, from, to, list, count) {
      const { cells, words } = views;
      let total = 0;
      for (let i = from; i < to; i++) {
        let product = 1;
        for (let k = 0; k < count; k++) product *= cells[words[2 * list + k] + i];
        if (out) cells[out + i] = product;
        total += product;
      }
      return total;
    },
    dots(out, starts, from, to, a, b) {
      const { cells, words } = views;
      for (let value = from; value < to; value++) {
        let sum = 0;
        for (let i = words[2 * starts + value]; i < words[2 * starts + value + 1]; i++)
          sum += cells[a + i] * cells[b + i];
        cells[out + value] = sum;
      }
    },
  };
}

/** The reference for assembly/vectors.ts, and the fallback. */
export function plainVectorKernels(views: Views): VectorKernels {
  return {
    ...plainArithmetic(views),
    clear: (out, cells) => void views.cells.fill(0, out, out + padded(cells)),
    spread: (...operands) => plainSpread(views, ...operands),
  };
}
