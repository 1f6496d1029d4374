import type { Estimator } from '../../planner/estimate/estimator.js';
import { scansOf } from '../../planner/estimate/joins/join-graph.js';
import { type Filter, predicatesOf, type Query } from '../../planner/model/query.js';
import type { Cause } from '../postgres/store/samples.js';
import type { EstimateRequest } from './protocol.js';

const MAX_FILTERS = 8;
const MAX_PAIRS = 12;

/** The dependence that independence misses most: between a table's filters, or between filters across one join. */
export function causeOf(estimator: Estimator, { query, stockRows }: EstimateRequest): Cause | undefined {
  const logOf = (some: Query) => estimator.answer(some).logSelectivities.get(2 ** some.scans.length - 1) ?? 0;
  const columnsOf = (table: number, filters: readonly Filter[]) =>
    [...new Set(filters.flatMap(predicatesOf).map(({ column }) => column))].map((column) => ({ table, column }));
  const { judged, links } = estimator.answer({
    scans: query.scans,
    equalities: query.equalities,
    constant: query.constant,
  });
  const scans = query.scans.map((scan, i) => ({ ...scan, filters: scan.filters.filter((_, f) => judged[i][f]) }));
  const alone = scans.map((scan) => logOf({ scans: [scan], equalities: [] }));

  const causes: Cause[] = [];
  scans.forEach((scan, i) => {
    const columns = columnsOf(scan.table, scan.filters);
    if (columns.length === 1 && !judged[i].includes(false))
      causes.push({
        kind: 'value',
        columns,
        factor: Math.max(1, Math.exp(alone[i]) * (scan.tuples ?? 0)) / stockRows[i],
      });
    if (columns.length < 2 || columns.length > MAX_FILTERS) return;
    const apart = columns.map(({ column }) =>
      logOf({
        scans: [{ ...scan, filters: scan.filters.filter((filter) => predicatesOf(filter)[0].column === column) }],
        equalities: [],
      }),
    );
    causes.push({ kind: 'columns', columns, factor: Math.exp(apart.reduce((log, own) => log - own, alone[i])) });
  });

  const pairs = links.flatMap(({ scans: set }) =>
    scansOf(set).flatMap((a) => scansOf(set).flatMap((b) => (a < b ? [[a, b]] : []))),
  );
  const isFiltered = (pair: number[]) => Number(pair.some((scan) => scans[scan].filters.length > 0));
  for (const pair of pairs.sort((a, b) => isFiltered(b) - isFiltered(a)).slice(0, MAX_PAIRS)) {
    const two = pair.map((scan) => scans[scan]);
    const equalities = query.equalities
      .map((columns) =>
        columns
          .filter(({ scan }) => pair.includes(scan))
          .map((column) => ({ ...column, scan: pair.indexOf(column.scan) })),
      )
      .filter((columns) => columns.length === 2);
    const bare = logOf({ scans: two.map((scan) => ({ ...scan, filters: [] })), equalities });
    const keys = equalities.flat().map(({ scan, column }) => ({ table: two[scan].table, column }));
    const factor = Math.exp(logOf({ scans: two, equalities }) - bare - alone[pair[0]] - alone[pair[1]]);
    causes.push({
      kind: 'join',
      columns: [...two.flatMap(({ table, filters }) => columnsOf(table, filters)), ...keys],
      factor,
    });
  }
  return causes.sort((a, b) => Math.abs(Math.log(b.factor)) - Math.abs(Math.log(a.factor)))[0];
}
