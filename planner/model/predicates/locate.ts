import { VALUE_KINDS } from '../values/kinds.js';
import { type Compare, lowerBound, type Value } from '../values/order.js';
import type { TestedColumn } from './kind.js';

/** A value's stretch of a line. It is empty, at the place where the value would be, if the value was not seen. */
export type Stretch = [from: number, to: number];

export function inSketch({ kind, bins }: TestedColumn, value: Value, compare: Compare): Stretch {
  const { points, cellDistinct } = bins;
  const point = lowerBound(points, value, compare);
  // In a sample, even a point may stand for several values.
  if (point < points.length && points[point] === value) return [2 * point, 2 * point + 1 / cellDistinct[2 * point]];
  const gap = Math.max(2 * point - 1, 0);
  const distinct = point > 0 && gap < cellDistinct.length ? cellDistinct[gap] : 0;
  if (distinct === 0) return [gap, gap];
  // The gap's values are taken to be evenly spaced, and this value to be the nearest of them.
  const along =
    typeof value === 'number'
      ? between(points[point - 1] as number, value, points[point] as number)
      : (VALUE_KINDS[kind].between?.(points[point - 1] as string, value, points[point] as string) ?? 0.5);
  const slot = Math.min(Math.max(Math.round(along * (distinct + 1)) - 1, 0), distinct - 1);
  return [gap + slot / distinct, gap + (slot + 1) / distinct];
}

/** How far along a gap the value is, from 0 to 1. Beside an infinity there is no telling. */
function between(below: number, value: number, above: number): number {
  return above - below < Number.MAX_VALUE / 2 ? (value - below) / (above - below) : 0.5;
}

export function inWhole({ whole: { values } }: TestedColumn, value: Value, compare: Compare): Stretch {
  const code = lowerBound(values, value, compare);
  return [code, code < values.length && values[code] === value ? code + 1 : code];
}
