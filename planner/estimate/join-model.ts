import { classRows, joinCorrection } from '../learn/key-profiles.js';
import type { KeyGroup } from '../learn/learn-group.js';
import type { LoadedTable } from './loaded-table.js';

/** The key groups, with what is derived from their profiles. */
export interface JoinModel {
  readonly groups: readonly KeyGroup[];
  readonly tables: ReadonlyMap<number, LoadedTable>;
  correction(group: number, members: number[]): Float64Array;
  classRows(group: number, member: number): Float64Array;
}

const MAX_REMEMBERED = 4096;

export function joinModelOf(groups: readonly KeyGroup[], tables: JoinModel['tables']): JoinModel {
  const known = new Map<string, Float64Array>();
  function remembered(name: string, compute: () => Float64Array): Float64Array {
    if (!known.has(name)) {
      if (known.size >= MAX_REMEMBERED) known.clear();
      known.set(name, compute());
    }
    return known.get(name) as Float64Array;
  }
  return {
    groups,
    tables,
    correction: (group, members) =>
      remembered(`${group}:${members.sort((a, b) => a - b)}`, () =>
        joinCorrection(groups[group].profiles, groups[group].classes, members),
      ),
    classRows: (group, member) =>
      remembered(`${group} ${member}`, () => classRows(groups[group].profiles, groups[group].classes, member)),
  };
}
