/*
 * Rows that have been appended since the model, along a column that ascends. They are taken to be like the model's
 * newest rows, so a range among them is moved back by as much as the column has advanced.
 */

import { PREDICATE_KINDS } from '../../model/predicates/kinds.js';
import type { Predicate } from '../../model/query.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import { type Distribution, shareOf } from './distribution.js';

/** Where a column ended when it was counted, and how it got there. */
export interface Trend {
  readonly model: Distribution;
  readonly end: number;
  /** How far the column advanced while the table grew by its whole size. */
  readonly pace: number;
  /** When it was counted, in milliseconds, if the column then showed the time. */
  readonly countedAt?: number;
}

/** The table's rows that were written since it was counted, as the server's counters have them. */
export interface Writes {
  readonly inserted: number;
  readonly updated: number;
  readonly deleted: number;
}

/** The pace is that of this share of the newest rows, if its two halves differ by less than this factor. */
const [NEWEST, STEADY] = [0.1, 3];
/** The planner's idea of a table's size can be this far off. */
const SIZE_NOISE = 0.02;
const BISECTIONS = 40;
const START_OF_2000 = Date.UTC(2000, 0);
/** A timestamp without a zone, or a date, may be this far from the clock. */
const CLOCK_MS = 38 * 3_600_000;

const shareAbove = (model: Distribution, value: number) => shareOf(model, [{ test: '>', values: [value] }]).likely;

/** The value that this share of the rows is above. */
function valueBelow(model: Distribution, share: number, start: number, end: number): number {
  let [low, high] = [start, end];
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (shareAbove(model, middle) > share) low = middle;
    else high = middle;
  }
  return high;
}

/** For a column whose values follow the order of the table's rows. Returns nothing unless its newest rose steadily. */
export function trendOf(model: Distribution, countedAt?: number): Trend | undefined {
  const lines = [model.bins.points, model.whole.values];
  if (!lines.every((line) => line instanceof Float64Array || line.length === 0)) return undefined;
  const ends = lines.flatMap((line) => (line.length > 0 ? [line[0], line[line.length - 1]] : [])) as number[];
  const [start, end] = [Math.min(...ends), Math.max(...ends)];
  const [older, newer] = [NEWEST, NEWEST / 2].map((share) => valueBelow(model, share, start, end));
  const halves = (end - newer) / (newer - older);
  if (!(halves < STEADY && halves > 1 / STEADY)) return undefined;
  const showsTime =
    VALUE_KINDS[model.kind].growsWithTime && Math.abs(START_OF_2000 + end / 1000 - (countedAt ?? NaN)) < CLOCK_MS;
  return { model, end, pace: (end - older) / NEWEST, countedAt: showsTime ? countedAt : undefined };
}

/** The table's size is known at once, but updates swell it too. The counters are exact, but late, and a standby has none. */
export function appendedRows(rows: number, tuples: number, { inserted, updated, deleted }: Writes): number {
  const [grown, noise] = [tuples - rows, SIZE_NOISE * rows];
  return Math.max(0, Math.min(inserted, grown + deleted + noise), grown - updated > noise ? grown - updated : 0);
}

/** A range as the model is to see it, and the rows that really pass it, as a share of the model's. */
export interface GrownRange {
  readonly shift: number;
  readonly share: number;
}

export const shifted = (predicate: Predicate, shift: number): Predicate => ({
  ...predicate,
  values: predicate.values.map((value) => Number(value) - shift),
});

/** `growth` is the appended rows as a share of the model's. Returns nothing for anything but a range. */
export function grownRange(
  { model, end, pace, countedAt }: Trend,
  predicates: readonly Predicate[],
  growth: number,
  now: number,
): GrownRange | undefined {
  if (!predicates.every(({ test, values }) => PREDICATE_KINDS[test].isRange && typeof values[0] === 'number'))
    return undefined;
  const bounds = (sign: string) =>
    predicates.flatMap(({ test, values }) => (test[0] === sign ? Number(values[0]) : []));
  const [from, to] = [Math.max(...bounds('>')), Math.min(...bounds('<'))];
  const advance = countedAt === undefined ? growth * pace : Math.max(1, 1000 * (now - countedAt));
  const appended = Math.max(0, Math.min(to, end + advance) - Math.max(from, end)) / advance;
  const isRecent = appended > 0 && from > end - advance;
  return { shift: isRecent ? advance : 0, share: shareOf(model, predicates).likely + growth * appended };
}
