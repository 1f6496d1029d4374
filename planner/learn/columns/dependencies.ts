import type { ColumnData } from '../../model/columns.js';

function determines(a: ColumnData, b: ColumnData): boolean {
  if (a.values.length + 1 < b.values.length) return false;
  // Codes are moved up so that 0 is "not seen yet" and 1 is NULL.
  const implied = new Int32Array(a.values.length + 1);
  for (let row = 0; row < a.codes.length; row++) {
    const [from, to] = [a.codes[row] + 1, b.codes[row] + 2];
    if (implied[from] !== to && implied[from] !== 0) return false;
    implied[from] = to;
  }
  return true;
}

/** For each column, the others that its value fixes in every row. A class of sets of items is not a value. */
export function functionalDependencies(columns: readonly ColumnData[]): number[][] {
  const plain = [...columns.keys()].filter((i) => !('sets' in columns[i]));
  return columns.map((a) => ('sets' in a ? [] : plain.filter((b) => columns[b] !== a && determines(a, columns[b]))));
}
