/** Rows that agree in some columns are of one kind. */
export interface Kinds {
  /** For each row that was given: the number of its kind. */
  readonly kinds: Int32Array;
  /** For each kind: its first row. */
  readonly firsts: readonly number[];
}

/** Without `rows`, it takes every row of the columns. */
export function numberKinds(columns: readonly ArrayLike<number>[], rows?: Int32Array): Kinds {
  const kinds = new Int32Array((rows ?? columns[0]).length);
  const shift = Math.clz32(2 * kinds.length + 1);
  const mask = -1 >>> shift;
  // Each slot is a kind plus one.
  const slots = new Int32Array(mask + 1);
  const firsts: number[] = [];
  for (let i = 0; i < kinds.length; i++) {
    const row = rows ? rows[i] : i;
    let hash = 0;
    for (let c = 0; c < columns.length; c++) hash = Math.imul(hash ^ (hash >>> 15) ^ columns[c][row], 0x9e3779b1);
    let slot = hash >>> shift;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const first = firsts[slots[slot] - 1];
      let isSame = true;
      for (let c = 0; isSame && c < columns.length; c++) isSame = columns[c][first] === columns[c][row];
      if (isSame) break;
    }
    if (slots[slot] === 0) slots[slot] = firsts.push(row);
    kinds[i] = slots[slot] - 1;
  }
  return { kinds, firsts };
}
