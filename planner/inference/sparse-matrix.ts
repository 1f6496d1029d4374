/** A matrix's filled cells, row after row. */
interface Rows {
  readonly starts: Int32Array;
  readonly columns: Uint16Array | Int32Array;
  readonly values: Float32Array;
}

/** Stored both ways, so that a product can run over whichever is less work. */
export interface SparseMatrix {
  readonly byRow: Rows;
  readonly byColumn: Rows;
}

/** Adding to a cell of the result costs about this many times as much as adding to a running sum. */
const SCATTER_COST = 2;

function rowsOf(rows: Int32Array, columns: Int32Array, values: Float32Array, height: number, width: number): Rows {
  const starts = new Int32Array(height + 1);
  for (let i = 0; i < rows.length; i++) starts[rows[i] + 1]++;
  for (let row = 0; row < height; row++) starts[row + 1] += starts[row];
  const next = starts.slice();
  const sorted = {
    starts,
    columns: width > 2 ** 16 ? new Int32Array(rows.length) : new Uint16Array(rows.length),
    values: new Float32Array(rows.length),
  };
  for (let i = 0; i < rows.length; i++) {
    const at = next[rows[i]]++;
    sorted.columns[at] = columns[i];
    sorted.values[at] = values[i];
  }
  return sorted;
}

export function sparseMatrix(
  rows: Int32Array,
  columns: Int32Array,
  values: Float32Array,
  height: number,
  width: number,
): SparseMatrix {
  return {
    byRow: rowsOf(rows, columns, values, height, width),
    byColumn: rowsOf(columns, rows, values, width, height),
  };
}

export const transposed = ({ byRow, byColumn }: SparseMatrix): SparseMatrix => ({ byRow: byColumn, byColumn: byRow });

function gather(
  { starts, columns, values }: Rows,
  vector: Float64Array,
  scales: Float64Array,
  result: Float64Array,
): void {
  let i = 0;
  for (let row = 0; row < result.length; row++) {
    const end = starts[row + 1];
    let even = 0;
    let odd = 0;
    for (; i + 3 < end; i += 4) {
      even += values[i] * vector[columns[i]] + values[i + 2] * vector[columns[i + 2]];
      odd += values[i + 1] * vector[columns[i + 1]] + values[i + 3] * vector[columns[i + 3]];
    }
    for (; i < end; i++) even += values[i] * vector[columns[i]];
    result[row] = (even + odd) * scales[row];
  }
}

function scatter(
  { starts, columns: rows, values }: Rows,
  vector: Float64Array,
  scales: Float64Array,
  result: Float64Array,
): void {
  result.fill(0);
  for (let column = 0; column < vector.length; column++) {
    const weight = vector[column];
    if (weight === 0) continue;
    for (let i = starts[column], end = starts[column + 1]; i < end; i++) result[rows[i]] += weight * values[i];
  }
  for (let row = 0; row < result.length; row++) result[row] *= scales[row];
}

/** `result` becomes the matrix times `vector`, each row times its scale. Returns the work done. */
export function multiplyInto(
  result: Float64Array,
  { byRow, byColumn }: SparseMatrix,
  vector: Float64Array,
  scales: Float64Array,
): number {
  const { starts, values } = byColumn;
  let reached = 0;
  for (let column = 0; column < vector.length && SCATTER_COST * reached < values.length; column++)
    if (vector[column] !== 0) reached += starts[column + 1] - starts[column];
  if (SCATTER_COST * reached < values.length) scatter(byColumn, vector, scales, result);
  else gather(byRow, vector, scales, result);
  return Math.min(SCATTER_COST * reached, values.length) + result.length;
}
