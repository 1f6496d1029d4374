import type { ColumnRef, Filter, Query, ScanColumn } from '../../../planner/model/query.js';
import type { Hidden } from '../../postgres/store/exclusions.js';

/** No model has a table or a type with this OID. */
const UNKNOWN = -1;

export function exclusionsOn({ scans }: Query, exclusions: readonly Hidden[]): readonly Hidden[] {
  if (exclusions.length === 0) return exclusions;
  return exclusions.filter(({ table }) => scans.some((scan) => scan.table === table));
}

/** The query with excluded tables and columns renamed to ones that no model knows. */
export function withoutExcluded(query: Query, own: readonly Hidden[]): Query {
  if (own.length === 0) return query;
  const hidden = <T extends ColumnRef>(table: number, operand: T): T =>
    own.some((one) => one.table === table && one.column === operand.column) ? { ...operand, type: UNKNOWN } : operand;
  const inScan = <T extends ScanColumn>(operand: T) => hidden(query.scans[operand.scan].table, operand);
  const inFilter = (table: number, filter: Filter): Filter =>
    'parts' in filter ? { ...filter, parts: filter.parts.map((part) => inFilter(table, part)) } : hidden(table, filter);
  return {
    ...query,
    scans: query.scans.map((scan) => ({
      ...scan,
      table: own.some(({ table, column }) => table === scan.table && column === null) ? UNKNOWN : scan.table,
      filters: scan.filters.map((filter) => inFilter(scan.table, filter)),
    })),
    equalities: query.equalities.map((columns) => columns.map(inScan)),
    specialJoins: query.specialJoins?.map((pairs) => pairs.map((pair) => pair.map(inScan))),
    groupBy: query.groupBy?.map(inScan),
    order: query.order && inScan(query.order),
  };
}
