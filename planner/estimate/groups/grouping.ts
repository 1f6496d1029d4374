import { rowCount, variableOf } from '../../model/model.js';
import type { ScanColumn, ScanSet } from '../../model/query.js';
import { VALUE_KINDS } from '../../model/values/kinds.js';
import { joinTree, reach, scansOf, spineOf } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import type { Level } from '../joins/level.js';
import { matchedScan } from '../joins/match-chances.js';
import { distinctKeys } from './key-rows.js';
import { groupingSets, nearlyUniqueGroups, type TableGroups, tableGroups } from './table-groups.js';

/** By the rounded log of a group's rows: how many such groups are possible, and their rows together. */
function spreadOf(table: TableGroups): Map<number, { groups: number; rows: number }> {
  const sizes = table.sizes();
  const spread = new Map<number, { groups: number; rows: number }>();
  for (let i = 0; i < sizes.length; i += 3) {
    const each = sizes[i + 1] * sizes[i + 2];
    const bucket = Math.round(2 * Math.log(each));
    const known = spread.get(bucket);
    if (known) {
      known.groups += sizes[i];
      known.rows += sizes[i] * each;
    } else spread.set(bucket, { groups: sizes[i], rows: sizes[i] * each });
  }
  return spread;
}

/** The combinations that `rows` draws hit, when each table's group is drawn independently. */
function combinations(tables: readonly TableGroups[], rows: number): number {
  let joint = new Map([[0, { groups: 1, rows }]]);
  for (const table of tables) {
    const next = new Map<number, { groups: number; rows: number }>();
    const spread = spreadOf(table);
    for (const [a, left] of joint) {
      for (const [b, right] of spread) {
        const known = next.get(a + b) ?? { groups: 0, rows: 0 };
        next.set(a + b, {
          groups: known.groups + left.groups * right.groups,
          rows: known.rows + (left.rows * right.rows) / table.rows,
        });
      }
    }
    joint = next;
  }
  return [...joint.values()].reduce((sum, bucket) => sum - bucket.groups * Math.expm1(-bucket.rows / bucket.groups), 0);
}

/** More rows make more groups only as far as rows differ. */
export const grownGroups = (groups: number, rows: number, factor: number) =>
  groups * factor ** Math.min(1, groups / (rows || 1));

export type RowsOf = (subjoin: ScanSet) => number | undefined;

export interface Groups {
  readonly groups: number;
  /** The rows that they are found among. */
  readonly rows: number;
  tables(): readonly TableGroups[];
}

/** For each join to a parent table: the scan that refers to it by a key, and the parent's own scan. */
function referencesIn(model: JoinModel, { scans, junctions, special }: Level) {
  const tables = scans.map((scan) => scan?.table.model);
  return junctions.concat(...special).flatMap(({ group, scans: joined, keyOf }) => {
    const { members, parent } = model.groups[group];
    const memberOf = (scan: number) => tables[scan].keys[keyOf[scan]].member;
    const all = scansOf(joined);
    return all.flatMap((to) =>
      memberOf(to) === parent
        ? all.filter((from) => from !== to).map((from) => ({ from, to, key: members[memberOf(from)].columns }))
        : [],
    );
  });
}

/**
 * The grouping columns that no other determines, in its own table or through a join to a parent. Returns nothing unless
 * the model has them all.
 */
export function leadingColumns(
  model: JoinModel,
  level: Level,
  columns: readonly ScanColumn[],
): ScanColumn[] | undefined {
  const ownOf = (column: ScanColumn) => {
    const table = level.scans[column.scan]?.table.model;
    return table?.columns[variableOf(table, column)];
  };
  const references = columns.some(({ scan }) => scan !== columns[0].scan) ? referencesIn(model, level) : [];
  function determines(column: ScanColumn, other: ScanColumn): boolean {
    const own = ownOf(column);
    if (!own || VALUE_KINDS[own.kind]?.hasParts) return false;
    const table = level.scans[column.scan].table.model;
    if (column.scan === other.scan) return own === ownOf(other) || own.determines.includes(variableOf(table, other));
    const isFixed = (id: number) =>
      id === own.id || own.determines.some((variable) => table.columns[variable].id === id);
    let fixed = 0;
    for (const { from, to, key } of references) if (from === column.scan && key.every(isFixed)) fixed |= 1 << to;
    for (let before = 0; before !== fixed; ) {
      before = fixed;
      for (const { from, to } of references) if (fixed & (1 << from)) fixed |= 1 << to;
    }
    return (fixed & (1 << other.scan)) !== 0;
  }
  const leading = new Set(columns);
  // The first column is mostly the key, so it is the last to go.
  for (const column of columns.toReversed())
    if ([...leading].some((other) => other !== column && determines(other, column))) leading.delete(column);
  return [...leading].every((column) => determines(column, column)) ? [...leading] : undefined;
}

/**
 * The groups of some columns, if those that matter are modelled and their scans are connected. A join only decides
 * whether a row survives: its fan-out makes no new groups, unless the groups span tables.
 */
export function groupsOf(
  model: JoinModel,
  level: Level,
  columns: readonly ScanColumn[],
  rowsOf: RowsOf,
): Groups | undefined {
  const { query, scans, junctions } = level;
  const groupBy = leadingColumns(model, level, columns);
  if (!groupBy?.length) return undefined;
  const grouped = groupBy.reduce((set, { scan }) => set | (1 << scan), 0);
  const component = reach(grouped & -grouped, junctions);
  const rows = rowsOf(component);
  if (grouped & ~component || rows === undefined) return undefined;

  const tree = joinTree(junctions, component).junctions;
  const grown = (scan: number, expected: number, passing: number) => {
    const modelled = rowCount(scans[scan].table.model);
    return grownGroups(expected, passing, (query.scans[scan].tuples || modelled) / modelled);
  };
  const hasSizeTest = !!query.having?.length || !!query.window;
  const areSizesWanted = hasSizeTest || (grouped & (grouped - 1)) !== 0;
  const tablesOf = () =>
    scansOf(grouped).flatMap((scan) => {
      const variables = groupBy.flatMap((column) =>
        column.scan === scan ? variableOf(scans[scan].table.model, column) : [],
      );
      const matched = matchedScan(model, scans, tree, scan);
      const unique = hasSizeTest ? undefined : nearlyUniqueGroups(matched, variables, areSizesWanted);
      const found = unique
        ? [unique]
        : groupingSets(scans[scan], variables).map((set, _, { length }) =>
            tableGroups(matched, set, areSizesWanted || length > 1),
          );
      return found.map(({ expected, rows, sizes }) => ({ expected: grown(scan, expected, rows), rows, sizes }));
    });

  if (rows <= 1) return { groups: 1, rows, tables: tablesOf };
  const [first] = groupBy;
  const source = groupBy.length === 1 ? matchedScan(model, scans, tree, first.scan) : undefined;
  const keys = source && distinctKeys(model, level, source, first);
  if (source && keys !== undefined)
    return { groups: Math.max(1, Math.min(grown(first.scan, keys, source.total()), rows)), rows, tables: tablesOf };

  const tables = tablesOf();
  let groups = Math.max(...tables.map(({ expected }) => expected));
  if (tables.length > 1) {
    // Only the scans that connect the grouped ones can pair their rows in new ways.
    const spine = spineOf(component, grouped, junctions);
    const product = tables.reduce((all, { expected }) => all * expected, 1);
    const pairs = Math.min(rows, spine & (spine - 1) ? (rowsOf(spine) ?? rows) : tables[0].rows);
    groups = Math.max(groups, Math.min(product, combinations(tables, pairs)));
  }
  return { groups: Math.max(1, Math.min(groups, rows)), rows, tables: () => tables };
}
