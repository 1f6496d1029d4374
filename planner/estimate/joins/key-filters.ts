import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import { classRows } from '../../model/keys.js';
import { type Filter, predicatesOf } from '../../model/query.js';
import { type FilteredScan, filterScan } from '../filters/filtered-scan.js';
import { listRows } from '../filters/whole-rows.js';
import type { JoinModel } from './join-model.js';

/** A member's rows for each listed key, and for each class. */
export interface KeyCounts {
  readonly name: Name;
  readonly byKey: Uint32Array;
  readonly byClass: Float64Array;
}

function renamed(filter: Filter, columnFor: (column: number) => number): Filter {
  if ('parts' in filter) return { ...filter, parts: filter.parts.map((part) => renamed(part, columnFor)) };
  return { ...filter, column: columnFor(filter.column), type: undefined };
}

/**
 * The rows that a class's message is spread over. A filter on the key's own columns passes some keys wholly and others
 * not at all, and a parent table that is kept whole can tell which.
 */
export function keyCounts(model: JoinModel, scan: FilteredScan, filters: readonly Filter[], key: number): KeyCounts {
  const { space } = model;
  const { group, member } = scan.table.model.keys[key];
  const { members, parent, profiles, classes } = model.groups[group];
  const { columns } = members[member];
  const name = space.tag(space.tag(OPERATION.keyCounts, group), member);
  const onKey = filters.filter(
    (filter, i) =>
      scan.judged[i] &&
      predicatesOf(filter).every(
        ({ column, expression, comparison }) => !expression && !comparison && columns.includes(column),
      ),
  );
  const table = onKey.length > 0 ? model.tables.get(members[parent]?.table) : undefined;
  const listed = table?.model.keys.find((own) => own.group === group && own.member === parent)?.listed;
  if (!table || !listed) return { name, byKey: profiles.counts[member], byClass: model.classRows[group][member] };

  const columnFor = (column: number) => members[parent].columns[columns.indexOf(column)];
  const { rows } = filterScan(table, {
    table: table.model.id,
    filters: onKey.map((filter) => renamed(filter, columnFor)),
  });
  const byKey = new Uint32Array(profiles.keys.length);
  for (const row of space.viewWords(listRows(table, rows)))
    if (listed[row] >= 0) byKey[listed[row]] = profiles.counts[member][listed[row]];
  return { name: space.join(name, rows.name), byKey, byClass: classRows({ ...profiles, counts: [byKey] }, classes, 0) };
}
