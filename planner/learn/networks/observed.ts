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
