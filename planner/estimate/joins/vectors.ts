/** Working vectors that last for one request. A new typed array would cost more than the arithmetic done on it. */
export interface Vectors {
  /** Its contents are left over from an earlier use. */
  take(length: number): Float64Array;
  /** Hands back the vector taken last at its length. */
  giveBack(vector: Float64Array): void;
  reset(): void;
}

const MAX_KEPT_CELLS = 2 ** 21;

export function vectorPool(): Vectors {
  const shelves = new Map<number, { vectors: Float64Array[]; used: number }>();
  let cells = 0;
  return {
    take(length) {
      let shelf = shelves.get(length);
      if (!shelf) {
        shelf = { vectors: [], used: 0 };
        shelves.set(length, shelf);
      }
      if (shelf.used === shelf.vectors.length) {
        shelf.vectors.push(new Float64Array(length));
        cells += length + 16;
      }
      return shelf.vectors[shelf.used++];
    },
    giveBack(vector) {
      const shelf = shelves.get(vector.length);
      if (shelf?.vectors[shelf.used - 1] === vector) shelf.used--;
    },
    reset() {
      if (cells > MAX_KEPT_CELLS) {
        shelves.clear();
        cells = 0;
      }
      for (const shelf of shelves.values()) shelf.used = 0;
    },
  };
}

/** `product` becomes `scale` times the product of the factors, cell by cell. Returns its sum. */
export function multiply(product: Float64Array, factors: readonly Float64Array[], scale: number): number {
  const { length } = product;
  let sum = 0;
  let from = factors[0];
  let i = 1;
  for (; i + 2 < factors.length; i += 2) {
    const a = factors[i];
    const b = factors[i + 1];
    for (let c = 0; c < length; c++) product[c] = from[c] * a[c] * b[c];
    from = product;
  }
  const a = factors[i];
  const b = factors[i + 1];
  if (b) for (let c = 0; c < length; c++) sum += product[c] = scale * from[c] * a[c] * b[c];
  else for (let c = 0; c < length; c++) sum += product[c] = scale * from[c] * a[c];
  return sum;
}
