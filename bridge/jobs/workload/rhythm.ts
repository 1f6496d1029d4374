/*
 * Finds the statements that run nightly, weekly or monthly. A statement's calls come in bursts, with hours of silence
 * between them. A few bursts are too few for a spectrum, so the period is the one that fits the gaps between them.
 */

import type { History } from '../../postgres/store/history.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;
/** So long a silence ends a burst. */
const SILENCE_MS = 3 * HOUR_MS;
const KEPT_BURSTS = 8;
/** A rhythm is given up after so many bursts have not come. */
const MAX_MISSED = 3;
/** Between its bursts, a statement keeps this share of its weight. With no rhythm, it does until a month could show one. */
const [RESTING_SHARE, UNPROVEN_MS] = [1 / 32, 35 * DAY_MS];

interface Period {
  /** The time so many periods later. */
  after(time: number, periods: number): number;
  /** How far a burst may be from its time, which also gives a rebuild time to finish. */
  readonly slackMs: number;
}

const lastDayOf = (year: number, month: number) => new Date(Date.UTC(year, month + 1, 0)).getUTCDate();

/** The last day of a month is followed by the last of the next. */
function monthsAfter(time: number, months: number): number {
  const date = new Date(time);
  const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth(), date.getUTCDate()];
  const last = lastDayOf(year, month + months);
  return date.setUTCFullYear(year, month + months, day === lastDayOf(year, month) ? last : Math.min(day, last));
}

const PERIODS: readonly Period[] = [
  { after: (time, days) => time + days * DAY_MS, slackMs: 1.5 * HOUR_MS },
  { after: (time, weeks) => time + 7 * weeks * DAY_MS, slackMs: 3 * HOUR_MS },
  { after: monthsAfter, slackMs: 3 * DAY_MS },
];

/** The starts of a statement's bursts, once it has been seen to run again. */
export function burstsWith(last: History | undefined, now: Date): readonly Date[] {
  return last && +now - +last.seenAt < SILENCE_MS ? last.bursts : [...(last?.bursts ?? []), now].slice(-KEPT_BURSTS);
}

/** Over half of the gaps must fit, so that a nightly job may rest at weekends. */
function periodOf(bursts: readonly Date[]): Period | undefined {
  const pairs = bursts.slice(1).map((burst, i) => [+bursts[i], +burst]);
  return PERIODS.find(
    ({ after, slackMs }) => 2 * pairs.filter(([a, b]) => Math.abs(after(a, 1) - b) <= slackMs).length > pairs.length,
  );
}

/** The share of its weight at its last run that a statement keeps at least, and whether it is about to run. */
export function outlookOf({ bursts, seenAt }: History, now: Date): { share: number; isDue: boolean } {
  const start = Number(bursts.at(-1));
  const period = periodOf(bursts);
  if (!period) {
    const isBrief = +seenAt - start < 2 * SILENCE_MS;
    return { share: isBrief && +now - start < UNPROVEN_MS ? RESTING_SHARE : 0, isDue: false };
  }
  const coming = Array.from({ length: MAX_MISSED }, (_, missed) => period.after(start, missed + 1));
  const next = coming.find((time) => +now <= time + period.slackMs);
  const isDue = next !== undefined && +now >= next - period.slackMs;
  return { share: isDue ? 1 : next === undefined ? 0 : RESTING_SHARE, isDue };
}
