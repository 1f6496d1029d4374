import { Arena } from '../../inference/memory/arena.js';
import type { Workspace } from '../../inference/memory/workspace.js';
import { joinCorrection, type KeyGroup } from '../../model/keys.js';
import { type FilteredScan, unfilteredScan } from '../filters/filtered-scan.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import type { SharedModel } from '../tables/shared-model.js';
import { mergedProfiles, type Profiles } from './merged-profiles.js';

const MAX_CORRECTION_CELLS = 2 ** 19;
const MAX_MERGED = 64;

/** A set of a group's members, as bits. It becomes -1 for a self-join or a very large group, which bits cannot name. */
export const withMember = (set: number, member: number) =>
  member > 29 || set & (1 << member) ? -1 : set | (1 << member);

/** The key groups, with what one thread has derived from their profiles. */
export class JoinModel {
  readonly groups: readonly KeyGroup[];
  readonly classRows: SharedModel['classRows'];
  /** By group, then by set of members. Each takes a pass over all profiles, so they are kept whatever the budget. */
  private readonly corrections: Map<number | string, number>[];
  private readonly correctionCells: Arena;
  private readonly merged = new Map<string, Profiles>();
  private readonly unfilteredScans = new Map<LoadedTable, FilteredScan>();

  constructor(
    readonly space: Workspace,
    shared: SharedModel,
    readonly tables: ReadonlyMap<number, LoadedTable>,
  ) {
    this.groups = shared.groups;
    this.classRows = shared.classRows;
    this.corrections = shared.groups.map(() => new Map());
    this.correctionCells = new Arena(space.heap);
  }

  /** Starts a request. */
  begin(): void {
    this.space.begin();
    if (this.unfilteredScans.size > 0) this.unfilteredScans.clear();
    if (this.correctionCells.used <= MAX_CORRECTION_CELLS) return;
    this.correctionCells.reset();
    for (const known of this.corrections) known.clear();
  }

  knownCorrection(group: number, set: number): number | undefined {
    return this.corrections[group].get(set);
  }

  /** The address of the `joinCorrection`. `members` may be in any order, and is sorted. */
  correction(group: number, members: number[]): number {
    const set = members.reduce(withMember, 0);
    const name = set >= 0 ? set : members.sort((a, b) => a - b).join();
    let at = this.corrections[group].get(name);
    if (at === undefined) {
      const { profiles, classes } = this.groups[group];
      at = this.correctionCells.take(classes + 1);
      this.space.machine.cells.set(
        joinCorrection(profiles, classes, members, (member) => this.classRows[group][member]),
        at,
      );
      this.corrections[group].set(name, at);
    }
    return at;
  }

  /** A group's profiles, as far as they differ in these members. */
  profilesOf(group: number, members: readonly number[]): Profiles {
    const distinct = [...new Set(members)].sort((a, b) => a - b);
    const name = `${group} ${distinct}`;
    let found = this.merged.get(name);
    if (!found) {
      if (this.merged.size >= MAX_MERGED) this.merged.clear();
      found = mergedProfiles(this.groups[group].profiles, distinct);
      this.merged.set(name, found);
    }
    return found;
  }

  /** A table under no filter. */
  unfiltered(table: LoadedTable): FilteredScan {
    let scan = this.unfilteredScans.get(table);
    if (!scan) {
      scan = unfilteredScan(table);
      this.unfilteredScans.set(table, scan);
    }
    return scan;
  }
}
