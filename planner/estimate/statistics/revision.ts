/* Decides how a query's estimates must depart from the model, given all that is known to be newer. */

import { type Doubt, scansUsing } from '../../model/doubts.js';
import { rowCount } from '../../model/model.js';
import { type Parameter, type Predicate, predicatesOf, type Query, type Scan } from '../../model/query.js';
import type { LearnedTable } from '../../model/table.js';
import { type ContradictedColumn, isPlain, predicatesOn, RATIO, touchesContradiction } from './contradictions.js';
import { type Distribution, isComparable, modelDistribution, shareOf } from './distribution.js';
import { appendedRows, grownRange, shifted, type Trend, type Writes } from './growth.js';
import type { Revision } from './revised-answer.js';

/** What is known of a table since it was counted. */
export interface TableNews {
  readonly table: LearnedTable;
  readonly contradicted: readonly ContradictedColumn[];
  /** By column. */
  readonly trends: ReadonlyMap<number, Trend>;
  readonly writes: Writes;
}

export interface News {
  readonly tables: ReadonlyMap<number, TableNews>;
  readonly doubts: readonly Doubt[];
  readonly now: number;
  /** By scan, where its table has statistics that have not been read yet: the rows that stock expects from them. */
  readonly unread: readonly (number | undefined)[];
}

/** A share, or what else holds for its rows, is trusted only if it rests on so many counted rows. */
const MIN_ROWS = 30;
/** Estimates that differ by fewer rows than this agree. */
const FEW_ROWS = 10;
/** Once this share of a table has been written, a filter may pass more rows: up to four times, when all has been. */
const [HEAVILY_WRITTEN, WRITTEN_RATIO] = [0.1, 4];
const MAX_DOUBT_RATIO = 30;
/** Once this share of a table's rows have changed, the model no longer says what value a sub-query finds there. */
const CHANGED_SOURCE = 0.001;

/** A column's filters pass `share` of today's rows, which is `factor` times the model's. */
interface Reweighted {
  readonly share: number;
  readonly factor: number;
  readonly shift: number;
}

const isConjunction = (own: readonly Predicate[], { filters }: Scan) =>
  own.length > 0 && own.every((predicate) => isPlain(predicate) && filters.includes(predicate));

const isCounted = (share: number, { sampleRows }: Distribution) => share * sampleRows >= MIN_ROWS;

/** Returns nothing where the model stands, and 'outdated' where it has too little left to say. */
function reviseColumn(news: TableNews, scan: Scan, column: number, now: number): Reweighted | 'outdated' | undefined {
  const own = predicatesOn(column, scan.filters);
  const contradicted = news.contradicted.find(
    (one) => one.column === column && touchesContradiction(one, scan.filters),
  );
  if (!isConjunction(own, scan)) return contradicted && 'outdated';

  const rows = rowCount(news.table);
  const { tuples = rows } = scan;
  const growth = appendedRows(rows, tuples, news.writes) / rows;
  const trend = growth > 0 ? news.trends.get(column) : undefined;
  const grown = trend && grownRange(trend, own, growth, now);
  const model = (trend ?? contradicted)?.model;
  if (!model || !(grown || contradicted)) return undefined;

  const analyzed = contradicted ? shareOf(contradicted.analyzed, own).likely : 0;
  const byGrowth = grown && (grown.shift > 0 || !contradicted) ? Math.min(1, (grown.share * rows) / tuples) : 0;
  const [share, shift] = [Math.max(analyzed, byGrowth), grown?.shift ?? 0];
  const before = shareOf(model, shift > 0 ? own.map((predicate) => shifted(predicate, shift)) : own).likely;
  if (contradicted && !(isCounted(before, model) && isCounted(share, contradicted.analyzed))) return 'outdated';
  return before > 0 && share > 0 ? { share, factor: share / before, shift } : undefined;
}

/** Whether stock's estimate is what it would make of the model's own columns. Then its statistics say nothing new. */
function agreesWithStock({ table }: TableNews, scan: Scan, columns: readonly number[], stockRows: number): boolean {
  let [least, most] = [scan.tuples ?? 0, scan.tuples ?? 0];
  for (const id of columns) {
    const [own, column] = [predicatesOn(id, scan.filters), table.columns.find((one) => one.id === id)];
    const share =
      column && isComparable(column) && isConjunction(own, scan) && shareOf(modelDistribution(table, column), own);
    least *= share ? share.least : 0;
    most *= share ? share.most : 1;
  }
  return stockRows <= RATIO * most + FEW_ROWS && least <= RATIO * stockRows + FEW_ROWS;
}

/** Columns that change together are mostly one change. So of those that shrank, one counts, and none is outgrown. */
function combined(parts: readonly Reweighted[]): { factor: number; most: number } {
  const factors = parts.map(({ factor }) => factor);
  return {
    factor: factors.reduce((product, factor) => product * Math.max(1, factor), Math.min(1, ...factors)),
    most: Math.min(...parts.map(({ share }) => share)),
  };
}

function writtenShare({ table, writes }: TableNews, { tuples = 0 }: Scan): number {
  const rows = rowCount(table);
  return Math.min(1, Math.max(writes.inserted + writes.updated + writes.deleted, tuples - rows) / rows);
}

function reviseScan(revision: Revision, query: Query, place: number, { tables, unread, now }: News): void {
  const scan = query.scans[place];
  const news = tables.get(scan.table);
  if (!news || scan.filters.length === 0) return;
  const written = writtenShare(news, scan);
  if (written >= HEAVILY_WRITTEN)
    revision.cautions.push({ scans: 1 << place, ratio: 1 + (WRITTEN_RATIO - 1) * written });
  const stockRows = unread[place];
  if (written === 0 && news.contradicted.length === 0 && stockRows === undefined) return;

  const columns = [...new Set(scan.filters.flatMap(predicatesOf).map(({ column }) => column))];
  const isOvertaken = stockRows !== undefined && !agreesWithStock(news, scan, columns, stockRows);
  const parts: Reweighted[] = [];
  for (const column of columns) {
    const isUnchecked = stockRows !== undefined && !isConjunction(predicatesOn(column, scan.filters), scan);
    const revised = isOvertaken || isUnchecked ? 'outdated' : reviseColumn(news, scan, column, now);
    if (revised === 'outdated') revision.outdated.push({ table: scan.table, column });
    if (typeof revised !== 'object') continue;
    parts.push(revised);
    revision.ranges.push({ scan: place, column, shift: revised.shift });
  }
  if (parts.length > 0) revision.scales.push({ scan: place, ...combined(parts) });
}

/** Other constants may have been judged well, so the caution is half the error, as a logarithm. */
function addDoubt({ cautions }: Revision, query: Query, { parts, ratio }: Doubt): void {
  const [first, second] = parts.map((part) => scansUsing(query, part, predicatesOf));
  const caution = Math.min(MAX_DOUBT_RATIO, Math.sqrt(ratio));
  const eachOf = (set: number) => query.scans.flatMap((_, i) => set & (1 << i) || []);
  for (const a of ratio > 1 ? eachOf(first) : [])
    for (const b of second === undefined ? [0] : eachOf(second & ~a)) cautions.push({ scans: a | b, ratio: caution });
}

/** Returns nothing where the model stands as it is. */
function reviseScans(query: Query, news: News): Revision {
  const revision: Revision = { outdated: [], ranges: [], scales: [], cautions: [], subqueries: [] };
  for (let place = 0; place < query.scans.length; place++) reviseScan(revision, query, place, news);
  return revision;
}

function hasChangedMuch(subquery: Query, news: News): boolean {
  const { outdated, ranges, scales } = reviseScans(subquery, { ...news, unread: [] });
  return (
    outdated.length > 0 ||
    ranges.some(({ shift }) => shift > 0) ||
    scales.some(({ factor }) => factor > RATIO || factor < 1 / RATIO)
  );
}

/** A sub-query's one value may lie in just the row that was changed, as a setting's does. */
function reviseScalar(revision: Revision, query: Query, { scan, column, source }: Parameter, { tables }: News): void {
  if (source?.subquery === undefined) return;
  const { table } = query.scans[scan];
  if (tables.get(table)?.contradicted.some((one) => one.column === column)) revision.outdated.push({ table, column });
  const isChanged = (news?: TableNews) =>
    news && news.writes.updated + news.writes.deleted >= CHANGED_SOURCE * rowCount(news.table);
  if (query.subqueries?.[source.subquery]?.scans.some((one) => isChanged(tables.get(one.table))))
    revision.subqueries.push(source.subquery);
}

export function revisionFor(query: Query, news: News): Revision | undefined {
  const revision = reviseScans(query, news);
  for (const doubt of news.doubts) addDoubt(revision, query, doubt);
  const { outdated, scales, cautions, subqueries } = revision;
  for (const parameter of query.parameters ?? []) reviseScalar(revision, query, parameter, news);
  query.subqueries?.forEach((below, place) => {
    if (hasChangedMuch(below, news)) subqueries.push(place);
  });
  return outdated.length + scales.length + cautions.length + subqueries.length > 0 ? revision : undefined;
}
