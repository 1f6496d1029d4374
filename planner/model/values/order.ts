/** A value as the model holds it. The file of each kind says what its numbers mean. */
export type Value = number | string;
export type SortedValues = Float64Array | readonly string[];
export type Compare = (a: Value, b: Value) => number;

/** A query's constant. Only an integer past 2^53 is a bigint. */
export type Constant = Value | bigint;

/** PostgreSQL sorts NaN above infinity and equal to itself. Moving both down a place gives that order. */
export function orderedNumber(value: number): number {
  return Number.isNaN(value) ? Infinity : Math.min(value, Number.MAX_VALUE);
}

/** Integers past 2^53 would collapse as floats, so a column that has one holds all its values as digits of one width. */
export function wideInteger(value: bigint): string {
  return (value + 2n ** 63n).toString().padStart(20, '0');
}

const plainly: Compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0);

/** A column without a locale is in the order of its numbers or bytes. */
export function comparerFor({ locale }: { readonly locale: string | null }): Compare {
  if (locale === null) return plainly;
  const { compare } = new Intl.Collator(locale);
  return (a, b) => compare(a as string, b as string) || plainly(a, b);
}

function numberLowerBound(values: Float64Array, value: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the first value that is not below `value`. */
export function lowerBound(values: SortedValues, value: Value, compare: Compare): number {
  if (values instanceof Float64Array) return numberLowerBound(values, value as number);
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (compare(values[middle], value) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function pickValues(values: SortedValues, indexes: readonly number[]): SortedValues {
  return values instanceof Float64Array ? Float64Array.from(indexes, (i) => values[i]) : indexes.map((i) => values[i]);
}
