import type { KeyGroup } from '../../model/keys.js';
import { classRows, joinCorrection } from '../../model/keys.js';
import { type FilteredScan, filterScan } from '../filters/filtered-scan.js';
import type { LoadedTable } from '../filters/loaded-table.js';
import { type Vectors, vectorPool } from './vectors.js';

/** The key groups, with what is derived from their profiles. */
export interface JoinModel {
  readonly groups: readonly KeyGroup[];
  readonly tables: ReadonlyMap<number, LoadedTable>;
  readonly vectors: Vectors;
  /** `members` may be in any order, and is sorted. */
  correction(group: number, members: number[]): Float64Array;
  classRows(group: number, member: number): Float64Array;
  /** A table under no filter. */
  unfiltered(table: LoadedTable): FilteredScan;
}

const MAX_REMEMBERED = 4096;

export function joinModelOf(groups: readonly KeyGroup[], tables: JoinModel['tables']): JoinModel {
  const corrections = groups.map(() => new Map<number | string, Float64Array>());
  const rows = groups.map((): Float64Array[] => []);
  const bare = new Map<LoadedTable, FilteredScan>();
  const model: JoinModel = {
    groups,
    tables,
    vectors: vectorPool(),
    correction(group, members) {
      let set = 0;
      for (const member of members) set = member > 29 || set & (1 << member) ? -1 : set | (1 << member);
      // Only a self-join, or a very large group, needs a string for a name.
      const name = set >= 0 ? set : members.sort((a, b) => a - b).join();
      const known = corrections[group];
      if (!known.has(name)) {
        if (known.size >= MAX_REMEMBERED) known.clear();
        known.set(
          name,
          joinCorrection(groups[group].profiles, groups[group].classes, members, (member) =>
            model.classRows(group, member),
          ),
        );
      }
      return known.get(name) as Float64Array;
    },
    classRows(group, member) {
      rows[group][member] ??= classRows(groups[group].profiles, groups[group].classes, member);
      return rows[group][member];
    },
    unfiltered(table) {
      if (!bare.has(table)) bare.set(table, { ...filterScan(table, { table: table.model.id, filters: [] }), kept: [] });
      return bare.get(table) as FilteredScan;
    },
  };
  return model;
}
