import { rowCount, variableOf } from '../../model/model.js';
import type { Answer, Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { type Junction, joinTree, reach, scansOf } from '../joins/join-graph.js';
import type { JoinModel } from '../joins/join-model.js';
import { matchedScan } from '../joins/match-chances.js';
import { groupingSets, type TableGroups, tableGroups } from './table-groups.js';

/** The combinations that `rows` draws hit, when each table's group is drawn independently. */
function combinations(tables: readonly TableGroups[], rows: number): number {
  let joint = new Map([[0, { groups: 1, rows }]]);
  for (const table of tables) {
    const next = new Map<number, { groups: number; rows: number }>();
    for (const [a, left] of joint) {
      for (const [b, right] of table.spread) {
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

/** Only the scans that connect the grouped ones can pair their rows in new ways. */
function spineOf(component: ScanSet, grouped: ScanSet, junctions: readonly Junction[]): ScanSet {
  let spine = component;
  for (let pass = 0; pass < 2; pass++) {
    for (const scan of scansOf(spine & ~grouped)) {
      const without = spine & ~(1 << scan);
      const remaining = junctions.map(({ scans }) => ({ scans: scans & without }));
      if (reach(grouped & -grouped, remaining) === without) spine = without;
    }
  }
  return spine;
}

/**
 * The number of groups, if all the grouping columns are modelled and their scans are connected. A join only decides
 * whether a row survives: its fan-out makes no new groups, unless the groups span tables.
 */
export function groupingFor(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
  rowsOf: (subjoin: ScanSet) => number | undefined,
): Answer['grouping'] {
  const { groupBy = [] } = query;
  if (
    groupBy.length === 0 ||
    groupBy.some((column) => !scans[column.scan] || variableOf(scans[column.scan].table.model, column) < 0)
  )
    return undefined;
  const grouped = groupBy.reduce((set, { scan }) => set | (1 << scan), 0);
  const component = reach(grouped & -grouped, junctions);
  const rows = rowsOf(component);
  if (grouped & ~component || rows === undefined) return undefined;

  const tree = joinTree(junctions, component).junctions;
  const tables: TableGroups[] = [];
  for (const scan of scansOf(grouped)) {
    const table = scans[scan].table.model;
    const variables = groupBy.filter((column) => column.scan === scan).map((column) => variableOf(table, column));
    const matched = matchedScan(model, scans, tree, scan);
    // More rows make more groups only as far as rows differ.
    const growth = (query.scans[scan].tuples || rowCount(table)) / rowCount(table);
    for (const set of groupingSets(scans[scan], variables)) {
      const found = tableGroups(matched, set);
      tables.push({ ...found, expected: found.expected * growth ** (found.expected / (found.rows || 1)) });
    }
  }

  let groups = Math.max(...tables.map(({ expected }) => expected));
  if (tables.length > 1) {
    const spine = spineOf(component, grouped, junctions);
    const product = tables.reduce((all, { expected }) => all * expected, 1);
    groups = Math.max(
      groups,
      Math.min(
        product,
        combinations(tables, Math.min(rows, spine & (spine - 1) ? (rowsOf(spine) ?? rows) : tables[0].rows)),
      ),
    );
  }
  return { groups: Math.max(1, Math.min(groups, rows)), rows };
}
