import type { Variable } from '../../../planner/inference/network/network.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import {
  type Filter,
  type KeySide,
  type MatchSide,
  type Query,
  type ScanColumn,
  scansOfQuery,
} from '../../../planner/model/query.js';
import type { Column, Key } from '../../../planner/model/schema.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import { type Hidden, isColumnHidden } from '../../postgres/store/exclusions.js';

/** No model has a table or a type with this OID. */
const UNKNOWN = -1;

export const isTableHidden = (id: number, hidden: readonly Hidden[]) =>
  hidden.some(({ table, column }) => table === id && column === null);

export const isKeyHidden = (key: Key, hidden: readonly Hidden[]) =>
  hidden.some(({ table, column }) => table === key.table && (column === null || key.columns.includes(column)));

/** The variables of a table's network that read an excluded column. */
export function hiddenVariables(
  table: LearnedTable,
  groups: readonly KeyGroup[],
  hidden: readonly Hidden[],
): Variable[] {
  const isHidden = (column: Column) => isColumnHidden(column, table.id, hidden);
  const hasHidden = (key: Key) => table.columns.some((column) => key.columns.includes(column.id) && isHidden(column));
  const keys = table.keys.map(({ group, member }) => groups[group].members[member]);
  const flags = [...table.columns.map(isHidden), ...keys.map((key) => isKeyHidden(key, hidden) || hasHidden(key))];
  return [...flags.keys()].filter((variable) => flags[variable]);
}

export function exclusionsOn(query: Query, exclusions: readonly Hidden[]): readonly Hidden[] {
  if (exclusions.length === 0) return exclusions;
  const scans = scansOfQuery(query);
  return exclusions.filter(({ table }) => scans.some((scan) => scan.table === table));
}

/** The query with excluded tables and columns renamed to ones that no model knows. */
export function withoutExcluded(query: Query, own: readonly Hidden[]): Query {
  if (own.length === 0) return query;
  const isHidden = (level: Query | undefined, { scan, column, others }: ScanColumn) =>
    own.some(
      (one) => one.table === level?.scans[scan]?.table && (one.column === column || others?.includes(one.column ?? 0)),
    );
  const inScan = <T extends ScanColumn>(operand: T) =>
    isHidden(query, operand) ? { ...operand, type: UNKNOWN } : operand;
  function inSide(side: KeySide): KeySide {
    const level = side.subquery === undefined ? query : query.subqueries?.[side.subquery];
    return [side, ...(side.rest ?? [])].some((column) => isHidden(level, column)) ? { ...side, type: UNKNOWN } : side;
  }
  const inArms = (side: MatchSide): MatchSide =>
    'arms' in side ? { ...side, arms: side.arms.map(inArms) } : inSide(side);
  function inFilter(scan: number, filter: Filter): Filter {
    if ('parts' in filter) return { ...filter, parts: filter.parts.map((part) => inFilter(scan, part)) };
    const other = filter.comparison?.other;
    const readsHidden = isHidden(query, { ...filter, scan: filter.scan ?? scan }) || (other && isHidden(query, other));
    return readsHidden ? { ...filter, type: UNKNOWN } : filter;
  }
  const { window, walk } = query;
  return {
    ...query,
    scans: query.scans.map((scan, i) => ({
      ...scan,
      table: isTableHidden(scan.table, own) ? UNKNOWN : scan.table,
      filters: scan.filters.map((filter) => inFilter(i, filter)),
    })),
    equalities: query.equalities.map((columns) => columns.map(inScan)),
    specialJoins: query.specialJoins?.map((pairs) => pairs.map((pair) => pair.map(inScan))),
    groupBy: query.groupBy?.map(inScan),
    order: query.order && inScan(query.order),
    joinFilters: query.joinFilters?.map((filter) => inFilter(0, filter)),
    having: query.having?.map((test) => ({ ...test, operand: test.operand && inScan(test.operand) })),
    window: window && { ...window, partitionBy: window.partitionBy.map(inScan) },
    parameters: query.parameters?.map((one) => ({ ...inScan(one), source: one.source && inSide(one.source) })),
    subqueries: query.subqueries?.map((below) => withoutExcluded(below, own)),
    matches: query.matches?.map(([outer, inner]) => [inArms(outer), inArms(inner)]),
    walk: walk && { ...walk, from: inScan(walk.from), to: inScan(walk.to), start: walk.start && inSide(walk.start) },
  };
}
