import type { WeightedShape } from '../materialize/benefit.js';
import type { KeyGroup } from '../model/keys.js';
import { MAX_SCANS, type WorkloadEntry } from '../model/query.js';
import type { LearnedTable } from '../model/table.js';
import { findJunctions } from './joins/join-graph.js';

/** The questions that the workload puts to each table's network: one for a scan, and one for each of its joins. */
export function networkWorkloads(
  workload: readonly WorkloadEntry[],
  tables: readonly LearnedTable[],
  groups: readonly KeyGroup[],
): WeightedShape[][] {
  const indexOf = new Map(tables.map(({ id }, index) => [id, index]));
  const shapes = tables.map((): WeightedShape[] => []);
  for (const { shape, weight } of workload) {
    const indexes = shape.scans.slice(0, MAX_SCANS).map(({ table }) => indexOf.get(table) ?? -1);
    const junctions = findJunctions(
      shape,
      indexes.map((index) => tables[index]),
      groups,
    );
    indexes.forEach((index, scan) => {
      if (index < 0) return;
      const { columns } = tables[index];
      const bound = [...columns.keys()].filter((i) =>
        shape.scans[scan].filters.some(({ column }) => column === columns[i].id),
      );
      const keys = junctions
        .filter(({ scans }) => scans & (1 << scan))
        .map(({ keyOf }) => columns.length + keyOf[scan]);
      if (bound.length > 0) shapes[index].push({ bound, free: [], weight });
      for (const key of keys) {
        shapes[index].push({ bound, free: [key], weight });
        if (keys.length > 1)
          shapes[index].push({ bound: [...bound, ...keys.filter((other) => other !== key)], free: [key], weight });
      }
    });
  }
  return shapes;
}
