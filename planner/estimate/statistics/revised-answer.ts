/* Carries out a revision: the model is asked a slightly different question, and its answer is scaled. */

import {
  type Answer,
  type Filter,
  type KeySide,
  keySidesOf,
  type Query,
  type ScanColumn,
  type ScanSet,
} from '../../model/query.js';
import { grownGroups } from '../groups/grouping.js';
import { reach } from '../joins/join-graph.js';
import { shifted } from './growth.js';

/** Plain data, so that any thread can be given it. */
export interface Revision {
  /** The columns that are left to PostgreSQL. */
  readonly outdated: { readonly table: number; readonly column: number }[];
  /** The columns whose share is known anew, and how far their filters' constants move back. */
  readonly ranges: { readonly scan: number; readonly column: number; readonly shift: number }[];
  /** A scan passes `factor` times the model's share, and at most `most`. So its correlations stay the model's. */
  readonly scales: { readonly scan: number; readonly factor: number; readonly most: number }[];
  /** A sub-join with all these scans may have this many times more rows. */
  readonly cautions: { readonly scans: ScanSet; readonly ratio: number }[];
  /** The sub-queries that have changed too much for the model to say what matches them. */
  readonly subqueries: number[];
}

function revisedQuery(query: Query, { ranges, subqueries }: Revision): Query {
  const scans = query.scans.map((scan, place) => {
    const own = ranges.filter((range) => range.scan === place);
    const moved = (filter: Filter): Filter => {
      if ('parts' in filter || filter.expression) return filter;
      const shift = own.find(({ column }) => column === filter.column)?.shift;
      return shift ? shifted(filter, shift) : filter;
    };
    return own.length === 0 ? scan : { ...scan, filters: scan.filters.map(moved), isRevised: true };
  });
  // The model then vouches for none of the sub-query's rows.
  const parameters = query.parameters?.map((one) =>
    one.source && subqueries.includes(one.source.subquery ?? -1) ? { ...one, source: { ...one.source, kept: 0 } } : one,
  );
  return { ...query, scans, parameters };
}

/** By scan. A scale is for filters that were judged, and others have stock's selectivity already. */
function factorsOf({ scans }: Query, { judged, logSelectivities }: Answer, { ranges, scales }: Revision) {
  const isJudged = ({ scan, column }: Revision['ranges'][number]) =>
    scans[scan].filters.every((filter, i) => 'parts' in filter || filter.column !== column || judged[scan][i]);
  return new Map(
    scales
      .filter(({ scan }) => ranges.every((range) => range.scan !== scan || isJudged(range)))
      .map(({ scan, factor, most }) => [scan, Math.min(factor, most / Math.exp(logSelectivities.get(1 << scan) ?? 0))]),
  );
}

/** By how much the rows among which some columns are grouped have changed. */
function factorAt(columns: readonly ScanColumn[] | undefined, { links }: Answer, factors: ReadonlyMap<number, number>) {
  const joined = columns?.length ? reach(1 << columns[0].scan, links) : 0;
  return [...factors].reduce((product, [scan, factor]) => (joined & (1 << scan) ? product * factor : product), 1);
}

/** Where there are fewer rows, the hooks take groups away themselves. */
function revisedGroups(query: Query, answer: Answer, factors: ReadonlyMap<number, number>) {
  const { grouping, window } = answer;
  const [more, ranked] = [query.groupBy, query.window?.partitionBy].map((columns) =>
    Math.max(1, factorAt(columns, answer, factors)),
  );
  return {
    grouping: grouping && { groups: grownGroups(grouping.groups, grouping.rows, more), rows: grouping.rows * more },
    window: window && { kept: grownGroups(window.kept, window.rows, ranked), rows: window.rows * ranked },
  };
}

export function revisedAnswer(query: Query, revision: Revision, answerFor: (query: Query) => Answer): Answer {
  const answer = answerFor(revisedQuery(query, revision));
  const factors = factorsOf(query, answer, revision);
  const logSelectivities = new Map<ScanSet, number>();
  const upperRatios = new Map(answer.upperRatios);
  for (const [subjoin, before] of answer.logSelectivities) {
    let log = before;
    for (const [scan, factor] of factors) if (subjoin & (1 << scan)) log += Math.log(factor);
    logSelectivities.set(subjoin, Math.min(0, log));
    for (const { scans, ratio } of revision.cautions)
      if ((subjoin & scans) === scans) upperRatios.set(subjoin, Math.max(ratio, upperRatios.get(subjoin) ?? 1));
  }
  const semiJoinFactors = answer.semiJoinFactors?.map((found, i) => {
    const factor = factors.get(query.specialJoins?.[i][0][1].scan ?? -1);
    return found && factor ? { matched: 1 - (1 - found.matched) ** factor, fanOut: found.fanOut * factor } : found;
  });
  const isStale = (side?: KeySide) => revision.subqueries.includes(side?.subquery ?? -1);
  return {
    ...answer,
    ...revisedGroups(query, answer, factors),
    logSelectivities,
    upperRatios,
    semiJoinFactors,
    matches: answer.matches?.map((found, i) =>
      query.matches?.[i].flatMap(keySidesOf).some(isStale) ? undefined : found,
    ),
    walk: isStale(query.walk?.start) ? undefined : answer.walk,
  };
}
