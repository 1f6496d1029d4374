import type { Estimator } from '../estimate/estimator.js';
import { type Filter, predicatesOf, type Query, type Scan } from '../model/query.js';

/** Something that stock PostgreSQL's estimate misses. Shadow mode stores it as it stands. */
export interface Misestimate {
  /** One column's skew, a correlation between a table's columns, one across a join, or the skew of the joined keys. */
  readonly kind: 'value' | 'columns' | 'join' | 'keys';
  readonly columns: readonly { readonly table: number; readonly column: number }[];
  /** How many times more rows there are than stock PostgreSQL's assumptions would give. */
  readonly factor: number;
}

/** A scan with only the filters that the model can judge. */
interface JudgedScan {
  readonly scan: Scan;
  readonly isFullyJudged: boolean;
  readonly logSelectivity: number;
}

const MAX_COLUMNS = 8;
const MAX_PAIRS = 12;

function logSelectivityOf(estimator: Estimator, scans: readonly Scan[], equalities: Query['equalities'] = []): number {
  return estimator.answer({ scans, equalities }).logSelectivities.get(2 ** scans.length - 1) ?? 0;
}

function filteredColumns({ table, filters }: Scan): Misestimate['columns'] {
  return [...new Set(filters.flatMap(predicatesOf).map(({ column }) => column))].map((column) => ({ table, column }));
}

function withinTable(estimator: Estimator, judged: JudgedScan, stockRows: number): Misestimate[] {
  const { scan, isFullyJudged, logSelectivity } = judged;
  const columns = filteredColumns(scan);
  if (columns.length === 1 && isFullyJudged)
    return [{ kind: 'value', columns, factor: Math.max(1, Math.exp(logSelectivity) * (scan.tuples ?? 0)) / stockRows }];
  if (columns.length < 2 || columns.length > MAX_COLUMNS) return [];
  const apart = columns.map(({ column }) => {
    const isOwn = (filter: Filter) => predicatesOf(filter)[0].column === column;
    return logSelectivityOf(estimator, [{ ...scan, filters: scan.filters.filter(isOwn) }]);
  });
  return [{ kind: 'columns', columns, factor: Math.exp(apart.reduce((log, own) => log - own, logSelectivity)) }];
}

function acrossJoin(estimator: Estimator, query: Query, all: readonly JudgedScan[], pair: number[]): Misestimate {
  const [left, right] = pair.map((position) => all[position]);
  const scans = [left.scan, right.scan];
  const equalities = query.equalities
    .map((columns) =>
      columns
        .filter(({ scan }) => pair.includes(scan))
        .map((column) => ({ ...column, scan: pair.indexOf(column.scan) })),
    )
    .filter((columns) => columns.length === 2);
  const unfiltered = scans.map((scan) => ({ ...scan, filters: [] }));
  const gain = logSelectivityOf(estimator, scans, equalities) - logSelectivityOf(estimator, unfiltered, equalities);
  const keys = equalities.flat().map(({ scan, column }) => ({ table: scans[scan].table, column }));
  return {
    kind: 'join',
    columns: [...scans.flatMap(filteredColumns), ...keys],
    factor: Math.exp(gain - left.logSelectivity - right.logSelectivity),
  };
}

/** The dependence that stock PostgreSQL misses most: between a table's filters, or between filters across one join. */
export function explainMisestimate(
  estimator: Estimator,
  query: Query,
  stockRows: readonly number[],
): Misestimate | undefined {
  const { equalities, constant } = query;
  const { judged, links } = estimator.answer({ scans: query.scans, equalities, constant });
  const scans = query.scans.map((asked, i): JudgedScan => {
    const scan = { ...asked, filters: asked.filters.filter((_, filter) => judged[i][filter]) };
    return { scan, isFullyJudged: !judged[i].includes(false), logSelectivity: logSelectivityOf(estimator, [scan]) };
  });
  const pairs = links.flatMap((link) => {
    const linked = [...scans.keys()].filter((scan) => link.scans & (1 << scan));
    return linked.flatMap((a, i) => linked.slice(i + 1).map((b) => [a, b]));
  });
  const isFiltered = (pair: number[]) => Number(pair.some((position) => scans[position].scan.filters.length > 0));
  const found = [
    ...scans.flatMap((scan, i) => withinTable(estimator, scan, stockRows[i])),
    ...pairs
      .sort((a, b) => isFiltered(b) - isFiltered(a))
      .slice(0, MAX_PAIRS)
      .map((pair) => acrossJoin(estimator, query, scans, pair)),
  ];
  return found.sort((a, b) => Math.abs(Math.log(b.factor)) - Math.abs(Math.log(a.factor)))[0];
}

/** `names` are those of its columns. */
export function describeMisestimate({ kind, factor }: Misestimate, names: readonly string[]): string {
  const times = Math.max(factor, 1 / factor);
  const change = `${times.toFixed(times < 10 ? 1 : 0)} times ${factor > 1 ? 'more' : 'fewer'} rows`;
  if (kind === 'value') return `${names[0]} has ${change} with these values than its statistics say`;
  if (kind === 'keys')
    return `${names.join(', ')} are skewed together: joining them gives ${change} than even keys would`;
  if (kind === 'columns') return `${names.join(', ')} are correlated: ${change} than if they were independent`;
  return `${names.join(', ')} are correlated across the join: ${change} than if they were independent`;
}
