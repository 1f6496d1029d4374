import type { KeyJoin } from '../learn/key-groups.js';
import type { KeyGroup } from '../learn/learn-group.js';
import type { LearnedTable } from '../learn/learn-table.js';
import type { WeightedShape } from '../materialize/benefit.js';
import { findJunctions } from './join-graph.js';
import { MAX_SCANS, predicatesOf, type Query, type WorkloadEntry } from './query.js';

/** jsonb reorders keys, so a shape is named by its values. */
export function shapeName(shape: WorkloadEntry['shape']): string {
  const scans = shape.scans.map(({ table, filters }) => [table, filters.map(({ column }) => column)]);
  return JSON.stringify([scans, shape.equalities.map((columns) => columns.map(({ scan, column }) => [scan, column]))]);
}

/** A query without its constants. As in a parsed statement, a column that is grouped or ordered by counts as filtered. */
export function shapeOfQuery({
  scans,
  equalities,
  constant,
  partnerJoins = [],
  groupBy = [],
  order,
}: Query): WorkloadEntry['shape'] {
  const arranged = order ? [...groupBy, order] : groupBy;
  return {
    scans: scans.map(({ table, filters }, scan) => {
      const used = [...filters.flatMap(predicatesOf), ...arranged.filter((column) => column.scan === scan)];
      return {
        table,
        filters: [...new Set(used.map(({ column }) => column))].sort((a, b) => a - b).map((column) => ({ column })),
      };
    }),
    equalities: [...equalities.filter((_, i) => !constant?.[i]), ...partnerJoins.flat()].map((columns) =>
      columns.map(({ scan, column }) => ({ scan, column })),
    ),
  };
}

/** All the equalities between two scans make one key, whether written out or implied by others. */
export function keyJoins(workload: readonly WorkloadEntry[]): KeyJoin[] {
  return workload.flatMap(({ shape: { scans, equalities }, weight }) =>
    scans.flatMap((left, a) =>
      scans.slice(0, a).flatMap((right, b) => {
        const pairs = equalities
          .map((columns) => [a, b].flatMap((scan) => columns.find((column) => column.scan === scan)?.column ?? []))
          .filter((pair) => pair.length === 2);
        const keyOf = (table: number, side: number) => ({ table, columns: pairs.map((pair) => pair[side]) });
        return pairs.length > 0 ? [{ left: keyOf(left.table, 0), right: keyOf(right.table, 1), weight }] : [];
      }),
    ),
  );
}

/** The weight of the filters on each column of a table. */
export function filterWeights(workload: readonly WorkloadEntry[], table: number): Map<number, number> {
  const weights = new Map<number, number>();
  for (const { shape, weight } of workload) {
    for (const scan of shape.scans.filter((scan) => scan.table === table)) {
      for (const { column } of scan.filters) weights.set(column, (weights.get(column) ?? 0) + weight);
    }
  }
  return weights;
}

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

const JOINT_COLUMNS = 3;

/** The few columns of a table that the workload most often filters together. */
export function hotColumnSet(workload: readonly WorkloadEntry[], table: number): number[] {
  const chosen: number[] = [];
  let entries = workload.flatMap(({ shape, weight }) =>
    shape.scans
      .filter((scan) => scan.table === table && scan.filters.length > 1)
      .map((scan) => ({ shape: { scans: [scan], equalities: [] }, weight })),
  );
  while (chosen.length < JOINT_COLUMNS) {
    const [next] = [...filterWeights(entries, table)]
      .filter(([column]) => !chosen.includes(column))
      .sort((a, b) => b[1] - a[1]);
    if (!next) break;
    chosen.push(next[0]);
    entries = entries.filter(({ shape }) => shape.scans[0].filters.some(({ column }) => column === next[0]));
  }
  return chosen;
}
