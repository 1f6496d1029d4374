import type { History } from '../../postgres/store/history.js';
import type { Tally } from '../../postgres/store/statements.js';

export const ENOUGH_CALLS = 20;
/** A statement is clearly slower when it passes this many times its old mean, by both of the margins that follow. */
const RATIO = 2;
const EXTRA_MS = 2;
const STANDARD_ERRORS = 3;
/** If stock takes this share of the time that was blamed on the model, the cause lay elsewhere. */
const NO_BETTER = 0.8;

const meanOf = ([calls, ms]: Tally) => ms / calls;
const squaredErrorOf = (tally: Tally) => Math.max(0, tally[2] / tally[0] - meanOf(tally) ** 2) / (tally[0] - 1);
const isMeasured = ({ since, before }: History) => since[0] >= ENOUGH_CALLS && before[0] >= ENOUGH_CALLS;

/** Why a statement should go back to stock, if it should. Welch's test keeps a few slow calls from deciding. */
export function whySlower(history: History): string | undefined {
  const { since, before, version } = history;
  const [now, then] = [meanOf(since), meanOf(before)];
  const noise = STANDARD_ERRORS * Math.sqrt(squaredErrorOf(since) + RATIO ** 2 * squaredErrorOf(before));
  if (version === 0 || !isMeasured(history) || now - RATIO * then < Math.max(EXTRA_MS, noise)) return undefined;
  return `it took ${now.toFixed(1)} ms over ${since[0]} calls with model ${version}, and ${then.toFixed(1)} ms over ${before[0]} calls before`;
}

/** For a statement that the guard sent back to stock. */
export function isNoBetter(history: History): boolean {
  return history.version === 0 && isMeasured(history) && meanOf(history.since) >= NO_BETTER * meanOf(history.before);
}
