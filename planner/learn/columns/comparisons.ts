import { type ColumnData, NULL_CODE } from '../../model/columns.js';
import type { Arithmetic, Column } from '../../model/schema.js';
import { isText } from '../../model/values/kinds.js';
import { comparerFor, orderedNumber, type Value } from '../../model/values/order.js';
import { ranked } from './column-data.js';

/** Where a column has an integer past 2^53, it holds digits. */
const exactly = (value: Value) => (typeof value === 'string' ? BigInt(value) - 2n ** 63n : value);

function arithmeticOf(column: Column, by: Arithmetic): (a: Value, b: Value) => number {
  if (isText(column)) {
    const compare = comparerFor(column);
    return (a, b) => Math.sign(compare(a, b));
  }
  return (left, right) => {
    const [a, b] = [exactly(left), exactly(right)];
    if (by === 'ratio') return a === b ? 1 : Number(a) / Number(b);
    if (a === b) return 0;
    return typeof a === 'bigint' && typeof b === 'bigint' ? Number(a - b) : Number(a) - Number(b);
  };
}

/** The difference or ratio of two columns of the same rows. `column` is the first one's. */
export function comparedData(column: Column, by: Arithmetic, a: ColumnData, b: ColumnData): ColumnData {
  const combine = arithmeticOf(column, by);
  return ranked(
    Float64Array.from(a.codes, (code, row) =>
      code === NULL_CODE || b.codes[row] === NULL_CODE
        ? NaN
        : Math.max(-Number.MAX_VALUE, orderedNumber(combine(a.values[code], b.values[b.codes[row]]))),
    ),
  );
}
