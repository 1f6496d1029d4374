import type { LearnedColumn } from './columns.js';
import { type Matcher, matcherFor } from './patterns.js';
import { PATTERNS, type Predicate, type Test } from './query.js';
import { complement, type Spans, union } from './spans.js';
import {
  type Compare,
  isText,
  lowerBound,
  MAX_TEXT,
  orderedNumber,
  type SortedValues,
  type Value,
  wideInteger,
} from './values.js';

/**
 * What passes, on two lines: the cells of the column's sketch, and the values of its rows kept whole. Each line has one
 * more cell at its end, for NULL.
 */
export interface Passing {
  readonly sketch: Spans;
  readonly whole: Spans;
}

/** A regular expression takes microseconds for each value. */
const MAX_REGEX_VALUES = 4096;
/** A pattern that matches fewer of a partial sketch's values says too little about the values between them. */
const FEWEST_MATCHES = 3;

/** A value's stretch of a line, which is empty if the value was not seen. */
type Locate = (value: Value) => [from: number, to: number];

function inSketch({ bins }: LearnedColumn, compare: Compare): Locate {
  const { points, cellDistinct } = bins;
  return (value) => {
    const point = lowerBound(points, value, compare);
    // In a sample, even a point may stand for several values.
    if (points[point] === value) return [2 * point, 2 * point + 1 / cellDistinct[2 * point]];
    const gap = 2 * point - 1;
    const distinct = cellDistinct[gap];
    if (!(distinct > 0)) return [Math.max(gap, 0), Math.max(gap, 0)];
    // The gap's values are taken to be evenly spaced, and this value to be the nearest of them.
    const [below, above] = [points[point - 1], points[point]] as number[];
    const along =
      typeof value === 'number' && above - below < Number.MAX_VALUE / 2 ? (value - below) / (above - below) : 0.5;
    const slot = Math.min(Math.max(Math.round(along * (distinct + 1)) - 1, 0), distinct - 1);
    return [gap + slot / distinct, gap + (slot + 1) / distinct];
  };
}

function inValues(values: SortedValues, compare: Compare): Locate {
  return (value) => {
    const code = lowerBound(values, value, compare);
    return [code, values[code] === value ? code + 1 : code];
  };
}

/** Different values that fall on one slot of a gap take the next ones. */
function listed(values: readonly Value[], locate: Locate): Spans {
  const spans: number[] = [];
  for (const [from, to] of values.map(locate).sort((a, b) => a[0] - b[0])) {
    const start = Math.max(from, spans.at(-1) ?? 0);
    if (to > from) spans.push(start, Math.min(start + to - from, Math.ceil(to)));
  }
  return union(spans, []);
}

function compared(test: Test, values: readonly Value[], locate: Locate, cells: number): Spans {
  if (test === 'is null') return [cells, cells + 1];
  if (test === 'in') return listed(values, locate);
  if (test === '<' || test === '<=') return union([0, locate(values[0])[test === '<' ? 0 : 1]], []);
  if (test === '>' || test === '>=') return union([locate(values[0])[test === '>' ? 1 : 0], cells], []);
  return complement(listed(values, locate), test === 'is distinct from' ? cells + 1 : cells);
}

/** Each value that matches also stands for the nearer half of the gaps beside it. */
function matched(values: SortedValues, matches: Matcher, isSketch: boolean): { spans: Spans; count: number } {
  const ends: number[] = [];
  for (let i = 0; i < values.length; i++) {
    if (!matches(values[i] as string)) continue;
    if (isSketch) ends.push(Math.max(0, 2 * i - 0.5), Math.min(2 * values.length - 1, 2 * i + 1.5));
    else ends.push(i, i + 1);
  }
  return { spans: union(ends, []), count: ends.length / 2 };
}

function patternPassing({ bins, whole }: LearnedColumn, test: Test, pattern: string): Passing | undefined {
  const matches = matcherFor(test, pattern);
  if (!matches || (test.includes('~') && whole.values.length > MAX_REGEX_VALUES)) return undefined;
  const [sketch, kept] = [matched(bins.points, matches, true), matched(whole.values, matches, false)];
  if (sketch.count < FEWEST_MATCHES && bins.cellDistinct.some((distinct, cell) => cell % 2 === 1 && distinct > 0))
    return undefined;
  return /^(not|!)/.test(test)
    ? { sketch: complement(sketch.spans, bins.cellRows.length), whole: complement(kept.spans, whole.values.length) }
    : { sketch: sketch.spans, whole: kept.spans };
}

/** The constant in the form of the column's own values. */
function valueFor(column: LearnedColumn, constant: number | string | bigint): Value | undefined {
  if (typeof constant === 'string') return isText(column) && constant.length < MAX_TEXT ? constant : undefined;
  if (isText(column)) return undefined;
  if (column.whole.values instanceof Float64Array) return orderedNumber(Number(constant));
  const isExact = typeof constant === 'bigint' || Number.isSafeInteger(constant);
  return isExact ? wideInteger(BigInt(constant)) : undefined;
}

/** Returns nothing if the model cannot judge the predicate, or has not seen a value that it asks for. */
export function passingFor(column: LearnedColumn, predicate: Predicate, compare: Compare): Passing | undefined {
  const { test } = predicate;
  const values = [...new Set(predicate.values.map((constant) => valueFor(column, constant)))] as Value[];
  if (values.some((value) => value === undefined)) return undefined;
  if ((PATTERNS as readonly Test[]).includes(test))
    return column.kind === 'text' ? patternPassing(column, test, values[0] as string) : undefined;

  const [sketch, whole] = [inSketch(column, compare), inValues(column.whole.values, compare)];
  const isUnseen = (value: Value) => [sketch(value), whole(value)].every(([from, to]) => from === to);
  if (test === 'in' && values.some(isUnseen)) return undefined;
  return {
    sketch: compared(test, values, sketch, column.bins.cellRows.length),
    whole: compared(test, values, whole, column.whole.values.length),
  };
}
