/* A self-join on a column that fixes the table's key pairs each row with itself, as `code IN (SELECT code ...)` does. */

import type { KeyGroup } from '../../model/keys.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import { type Junction, lowestScan, sizeOf } from './join-graph.js';

/** Whether one key is a column without NULLs that determines another, of which the table is the parent. */
function fixes({ model, hasWholeNull }: LoadedTable, groups: readonly KeyGroup[], key: number, other: number): boolean {
  const [own, fixed] = [key, other].map((place) => {
    const { columns } = groups[model.keys[place].group].members[model.keys[place].member];
    return columns.length === 1 ? model.columns.findIndex(({ id }) => id === columns[0]) : -1;
  });
  if (own < 0 || model.keys[other].member !== groups[model.keys[other].group].parent) return false;
  const { determines, bins } = model.columns[own];
  return determines.includes(fixed) && !bins.binRows.at(-1) && !hasWholeNull[own];
}

/** Both scans of such a join meet at the table's key instead. One's filters then reach the other's joins undiluted. */
export function withSameRows(
  junctions: readonly Junction[],
  tables: readonly (LoadedTable | undefined)[],
  groups: readonly KeyGroup[],
): readonly Junction[] {
  for (const self of junctions) {
    if (sizeOf(self.scans) !== 2) continue;
    const a = lowestScan(self.scans);
    const b = lowestScan(self.scans & ~(1 << a));
    const table = tables[a];
    if (!table || table !== tables[b] || self.keyOf[a] !== self.keyOf[b]) continue;
    const keyAt = ({ keyOf }: Junction) => Math.max(keyOf[a], keyOf[b]);
    const found = junctions.find(
      (other) => sizeOf(other.scans & self.scans) === 1 && fixes(table, groups, self.keyOf[a], keyAt(other)),
    );
    if (!found) continue;
    const keyOf = found.keyOf.with(a, keyAt(found)).with(b, keyAt(found));
    const merged = { ...found, scans: found.scans | self.scans, keyOf };
    return withSameRows(
      junctions.flatMap((one) => (one === self ? [] : one === found ? merged : one)),
      tables,
      groups,
    );
  }
  return junctions;
}
