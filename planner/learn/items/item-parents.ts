import { type Items, type Postings, rowsWith } from '../../model/items/item.js';
import type { Observed } from '../networks/observed.js';
import { logLikelihood } from './item-classes.js';

/** A column is preferred to the item's own class, unless it tells less than this share of what that does. */
const NEARLY = 0.9;

/** A variable that may be a parent, with its state in each of the rows that were read. */
export interface Candidate extends Observed {
  readonly variable: number;
}

function tally({ size, states }: Observed, rows: Iterable<number>): Uint32Array {
  const counts = new Uint32Array(size);
  for (const row of rows) counts[states[row]]++;
  return counts;
}

/** What a variable adds to an item's log likelihood, less Akaike's allowance for its bins. */
function gainOf(counts: Uint32Array, totals: Uint32Array, count: number, rows: number): number {
  let gain = -logLikelihood(count, rows);
  let bins = 0;
  for (let bin = 0; bin < counts.length; bin++) {
    gain += logLikelihood(counts[bin], totals[bin]);
    bins += Number(totals[bin] > 0);
  }
  return gain - Math.min(bins, 2 * count);
}

/** Gives each of the `common` listed items the parent that tells most about it, if any does. The first is its class. */
export function itemParents(
  postings: Postings,
  common: ReadonlySet<number>,
  candidates: readonly Candidate[],
  variables: number,
): Pick<Items, 'parents' | 'starts' | 'countsGiven' | 'rowsGiven'> {
  const rows = postings.sizes.length;
  const totals = candidates.map((candidate) => tally(candidate, postings.sizes.keys()));
  const parents = new Int32Array(postings.starts.length - 1).fill(-1);
  const starts = new Uint32Array(parents.length);
  const countsGiven: number[] = [];
  const rowsGiven: Uint32Array[] = Array.from({ length: variables }, () => new Uint32Array(0));
  for (const item of common) {
    const having = rowsWith(postings, item);
    const counts = candidates.map((candidate) => tally(candidate, having));
    const gains = counts.map((own, i) => gainOf(own, totals[i], having.length, rows) * (i === 0 ? NEARLY : 1));
    const best = gains.indexOf(Math.max(...gains));
    if (gains[best] <= 0) continue;
    parents[item] = candidates[best].variable;
    starts[item] = countsGiven.length;
    countsGiven.push(...counts[best]);
    rowsGiven[parents[item]] = totals[best];
  }
  return { parents, starts, countsGiven: Uint32Array.from(countsGiven), rowsGiven };
}
