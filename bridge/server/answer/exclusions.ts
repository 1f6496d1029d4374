import type { Variable } from '../../../planner/inference/network/network.js';
import type { KeyGroup } from '../../../planner/model/keys.js';
import type { ColumnRef, Filter, Query, ScanColumn } from '../../../planner/model/query.js';
import type { Key } from '../../../planner/model/schema.js';
import type { LearnedTable } from '../../../planner/model/table.js';
import type { Hidden } from '../../postgres/store/exclusions.js';

/** No model has a table or a type with this OID. */
const UNKNOWN = -1;

export const isTableHidden = (id: number, hidden: readonly Hidden[]) =>
  hidden.some(({ table, column }) => table === id && column === null);

export const isKeyHidden = (key: Key, hidden: readonly Hidden[]) =>
  hidden.some(({ table, column }) => table === key.table && (column === null || key.columns.includes(column)));

/** The variables of a table's network that read an excluded column. An older model does not say what an expression reads. */
export function hiddenVariables(
  table: LearnedTable,
  groups: readonly KeyGroup[],
  hidden: readonly Hidden[],
): Variable[] {
  const own = hidden.filter((one) => one.table === table.id);
  const flags = [
    ...table.columns.map(({ id, expression, source }) =>
      own.some(({ column }) => column === (expression ? (source ?? column) : id)),
    ),
    ...table.keys.map(({ group, member }) => isKeyHidden(groups[group].members[member], own)),
  ];
  return [...flags.keys()].filter((variable) => flags[variable]);
}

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
      table: isTableHidden(scan.table, own) ? UNKNOWN : scan.table,
      filters: scan.filters.map((filter) => inFilter(scan.table, filter)),
    })),
    equalities: query.equalities.map((columns) => columns.map(inScan)),
    specialJoins: query.specialJoins?.map((pairs) => pairs.map((pair) => pair.map(inScan))),
    groupBy: query.groupBy?.map(inScan),
    order: query.order && inScan(query.order),
  };
}
