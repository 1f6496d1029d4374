import type { EmptyCells } from '../../model/columns.js';

/** A column's bin in each row. */
interface Binned {
  readonly size: number;
  readonly states: Uint16Array;
}

interface Counted extends Binned {
  readonly binRows: Uint32Array;
}

/** A cell is not empty by chance if independent columns would put so many rows in it. */
const EXPECTED_ROWS = 20;
const MAX_COLUMNS = 12;

/** 1 for each pair of bins that some row has. */
export function filledPairs({ size, states: a }: Binned, { size: width, states: b }: Binned): Uint8Array {
  const isFilled = new Uint8Array(size * width);
  for (let row = 0; row < a.length; row++) isFilled[a[row] * width + b[row]] = 1;
  return isFilled;
}

function emptyBetween(own: Counted, other: Counted): Uint32Array {
  const [isFilled, width] = [filledPairs(own, other), other.size];
  const cells: number[] = [];
  for (let cell = 0; cell < isFilled.length; cell++) {
    if (isFilled[cell] === 1) continue;
    const expected = (own.binRows[Math.floor(cell / width)] * other.binRows[cell % width]) / own.states.length;
    if (expected >= EXPECTED_ROWS) cells.push(cell);
  }
  return new Uint32Array(cells);
}

/** For each column: the combinations with other columns that no row has. Only the first few `hot` ones are looked at. */
export function emptyCells(columns: readonly Counted[], hot: readonly number[]): (EmptyCells[] | undefined)[] {
  const chosen = hot.slice(0, MAX_COLUMNS);
  return columns.map((own, variable) => {
    const others = chosen.includes(variable) ? chosen.filter((other) => other !== variable) : [];
    const found = others.map((other) => ({ variable: other, cells: emptyBetween(own, columns[other]) }));
    const kept = found.filter(({ cells }) => cells.length > 0);
    return kept.length > 0 ? kept : undefined;
  });
}
