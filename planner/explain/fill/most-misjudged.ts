/*
 * Searches for the values on which stock PostgreSQL is most wrong, one blank at a time. Asking the server about each
 * would take too long. So stock's rows are taken to follow the product of each column's own selectivity, from the rows
 * that it gave for the starting values.
 */

import type { Estimator } from '../../estimate/estimator.js';
import { scansOf } from '../../estimate/joins/join-graph.js';
import { predicatesOf, type Query, type Scan, type ScanSet } from '../../model/query.js';
import {
  atRank,
  type Blank,
  commonest,
  type Filling,
  filledQuery,
  isBound,
  type OpenLevel,
  withValue,
} from './template.js';

/** Errors among fewer rows do not change a plan, and may be chance. */
export const FEW_ROWS = 20;
const COMMON_VALUES = 8;
const RANKS = [0, 0.02, 0.25, 0.5, 0.75, 0.98, 1];
const MAX_BLANKS = 24;

/** By what factor one row count misses another. */
export function misjudgment(rows: number, otherRows: number): number {
  const ratio = Math.max(FEW_ROWS, rows) / Math.max(FEW_ROWS, otherRows);
  return Math.max(ratio, 1 / ratio);
}

export function subjoinRows({ scans }: Query, subjoin: ScanSet, logSelectivity: number): number {
  return scansOf(subjoin).reduce((rows, scan) => rows * (scans[scan].tuples ?? 1), Math.exp(logSelectivity));
}

function independentSelectivity(estimator: Estimator, scan: Scan): number {
  const columns = scan.filters.map((filter) => predicatesOf(filter)[0].column);
  return [...new Set(columns)].reduce((product, column) => {
    const own = { ...scan, filters: scan.filters.filter((_, i) => columns[i] === column) };
    return product * Math.exp(estimator.answer({ scans: [own], equalities: [] }).logSelectivities.get(1) ?? 0);
  }, 1);
}

function candidatesFor(blank: Blank) {
  return new Set(isBound(blank) ? RANKS.map((rank) => atRank(blank, rank)) : commonest(blank).slice(0, COMMON_VALUES));
}

/** `stockRows` has stock's estimates, under `start`, of the sub-joins that matter. */
export function mostMisjudgedFilling(
  estimator: Estimator,
  { template, blanks }: OpenLevel,
  start: Filling,
  stockRows: ReadonlyMap<ScanSet, number>,
): Filling {
  const selectivities = new Map<string, number>();
  const selectivitiesOf = ({ scans }: Query) =>
    scans.map((scan) => {
      const name = JSON.stringify(scan);
      if (!selectivities.has(name)) selectivities.set(name, independentSelectivity(estimator, scan));
      return selectivities.get(name) as number;
    });
  const first = selectivitiesOf(filledQuery(template, start));

  function errorOf(filling: Filling): { error: number; unjudged: number } {
    const query = filledQuery(template, filling);
    const [{ judged, logSelectivities }, now] = [estimator.answer(query), selectivitiesOf(query)];
    const rowsOf = (subjoin: ScanSet) => subjoinRows(query, subjoin, logSelectivities.get(subjoin) ?? NaN);
    const errors = [...stockRows].map(([subjoin, rows]) => {
      const stock = scansOf(subjoin).reduce((product, scan) => (product * now[scan]) / first[scan], rows);
      return misjudgment(stock, rowsOf(subjoin)) || 1;
    });
    // An application seldom asks for values that no row has together.
    const isEmpty = query.scans.some((_, scan) => rowsOf(1 << scan) < 1);
    return { error: isEmpty ? 0 : Math.max(1, ...errors), unjudged: judged.flat().filter((is) => !is).length };
  }

  let best = { filling: start, ...errorOf(start) };
  for (const blank of blanks.slice(0, MAX_BLANKS)) {
    for (const candidate of candidatesFor(blank)) {
      const filling = withValue(best.filling, blank, candidate);
      const tried = { filling, ...errorOf(filling) };
      if (tried.unjudged <= best.unjudged && tried.error > best.error) best = tried;
    }
  }
  return best.filling;
}
