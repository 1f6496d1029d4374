// A typed array's own filter is many times slower than these loops.

/** The numbers below `count` that pass. */
export function rowsWhere(count: number, passes: (row: number) => boolean = () => true): Int32Array {
  const rows = new Int32Array(count);
  let kept = 0;
  for (let row = 0; row < count; row++) if (passes(row)) rows[kept++] = row;
  return rows.subarray(0, kept);
}

/** The rows whose value is at most `cut`, and the others, each in order. */
export function halve(rows: Int32Array, values: Float32Array | Uint16Array, cut: number): Int32Array[] {
  const both = new Int32Array(rows.length);
  let low = 0;
  let high = rows.length;
  for (let i = 0; i < rows.length; i++) both[values[rows[i]] <= cut ? low++ : --high] = rows[i];
  return [both.subarray(0, low), both.subarray(low).reverse()];
}
