/* What `status` and the dashboard say of the time saved. */

import type { Saving, Savings } from '../postgres/diagnostics/savings.js';
import { counted, duration } from './units.js';

export const SAVINGS_HEAD = ['saved', 'lost', 'give or take', 'how sure', 'runs: model', 'stock'];

export function describeTotal({ savedMs, lostMs, marginMs, known, unknown }: Savings): string {
  if (known + unknown === 0) return 'Time saved: unknown. The guard has timed no statement yet.';
  if (known === 0) return 'Time saved: unknown. No statement has run both ways yet.';
  const net = `Time ${savedMs >= lostMs ? 'saved' : 'lost'}: ${duration(Math.abs(savedMs - lostMs))}`;
  return `${net}, give or take ${duration(marginMs)}.`;
}

/** What the total is made of, and what it leaves out. */
export function describeParts({ savedMs, lostMs, roughMs, known, unknown }: Savings): string {
  return [
    known > 0 &&
      `That is ${duration(savedMs)} saved and ${duration(lostMs)} lost, over ${counted(known, 'statement')} that ran both ways.`,
    roughMs > 0 && `Of the time saved, ${duration(roughMs)} is rough: it rests on fewer than four runs with stock.`,
    unknown > 0 && `Unknown, and not counted: ${counted(unknown, 'statement')} that stock has not run.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The cells under `SAVINGS_HEAD`. */
export function savingCells({ savedMs, lostMs, marginMs, certainty, modelRuns, stockRuns }: Saving) {
  const times = [savedMs, lostMs, marginMs].map((ms) => (ms === null ? '?' : ms === 0 ? '-' : duration(ms)));
  return [...times, certainty, modelRuns, stockRuns];
}

/** The known statements that matter most, and a few of the unknown ones. */
export function leadingStatements({ statements }: Savings, count: number): Saving[] {
  const unknown = statements.filter(({ certainty }) => certainty === 'unknown');
  return [...statements.filter((one) => !unknown.includes(one)).slice(0, count), ...unknown.slice(0, count / 2)];
}
