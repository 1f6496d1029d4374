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

/** Writes each row's cell in a table over `scope`. */
export function cellsOf(scope: readonly Observed[], cells: Int32Array): Int32Array {
  cells.set(scope[0].states);
  for (const { size, states } of scope.slice(1))
    for (let row = 0; size > 1 && row < cells.length; row++) cells[row] = cells[row] * size + states[row];
  return cells;
}
