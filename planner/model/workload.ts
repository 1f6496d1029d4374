import type { KeyJoin } from './keys.js';
import { predicatesOf, type Query, type WorkloadEntry } from './query.js';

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
  specialJoins = [],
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
    equalities: [...equalities.filter((_, i) => !constant?.[i]), ...specialJoins.flat()].map((columns) =>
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
