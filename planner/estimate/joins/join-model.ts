import { Arena } from '../../inference/memory/arena.js';
import { addressOf, cellsForWords } from '../../inference/memory/heap.js';
import type { Workspace } from '../../inference/memory/workspace.js';
import { CELL_BYTES } from '../../inference/network/network.js';
import { sumOf } from '../../inference/network/sum.js';
import type { KeyGroup } from '../../model/keys.js';
import { type FilteredScan, unfilteredScan } from '../filters/filtered-scan.js';
import { type LoadedTable, loadTable } from '../tables/loaded-table.js';
import { type MergedProfiles, mergeProfiles, sumOverMerged } from '../tables/merged-profiles.js';
import { mergedFor, type SharedModel, type SharedSample } from '../tables/shared-model.js';

const MAX_DERIVED_CELLS = 2 ** 19;
const MAX_MERGED = 64;

/** A set of a group's members, as bits. It becomes -1 for a self-join or a very large group, which bits cannot name. */
export const withMember = (set: number, member: number) =>
  member > 29 || set & (1 << member) ? -1 : set | (1 << member);

/** The address of a number for each merged profile. Without those, it has a slot for each key. */
export interface ProfileTerm {
  readonly at: number;
  readonly merged: MergedProfiles | undefined;
}

/** The merged profiles that a sum of these terms goes by. Without any, it visits every key. */
export const sharedProfiles = (terms: readonly ProfileTerm[]) =>
  terms.length === 2 && terms[0].merged === terms[1].merged ? terms[0].merged : undefined;

/** A group's sample, ready for one thread's queries. */
export interface LoadedSample extends Omit<SharedSample, 'tables'> {
  /** By id. */
  readonly tables: ReadonlyMap<number, Omit<SharedSample['tables'][number], 'rows'> & { readonly rows: LoadedTable }>;
}

/** The key groups, with what one thread has derived from their profiles. */
export class JoinModel {
  readonly groups: readonly KeyGroup[];
  readonly classRows: SharedModel['classRows'];
  /** By group, then by member: its rows whose key is not NULL. */
  readonly keyedRows: readonly (readonly number[])[];
  /** By group. */
  readonly samples: readonly (LoadedSample | undefined)[];
  /** Never read. A full collection discards the code that V8 optimized for a class, unless it finds an instance alive. */
  lastJoin: object | undefined = undefined;
  /** By group, then by set of members. Each takes a pass over all profiles, so they are kept whatever the budget. */
  private readonly corrections: Map<number | string, number>[];
  private readonly derivedCells: Arena;
  private readonly merged = new Map<string, MergedProfiles>();
  private readonly unfilteredScans = new Map<LoadedTable, FilteredScan>();

  constructor(
    readonly space: Workspace,
    private readonly shared: SharedModel,
    readonly tables: ReadonlyMap<number, LoadedTable>,
  ) {
    this.groups = shared.groups;
    this.classRows = shared.classRows;
    this.keyedRows = shared.classRows.map((members) => members.map(sumOf));
    this.samples = shared.samples.map(
      (sample) =>
        sample && {
          ...sample,
          tables: new Map(
            sample.tables.map((one) => [one.rows.model.id, { ...one, rows: loadTable(space, one.rows) }]),
          ),
        },
    );
    this.corrections = shared.groups.map(() => new Map());
    this.derivedCells = new Arena(space.heap);
  }

  /** Starts a request. One that `follows` another of its statement repeats much of that, and finds its vectors. */
  begin(follows: boolean): void {
    if (follows) this.space.resume();
    else this.space.begin();
    if (this.unfilteredScans.size > 0) this.unfilteredScans.clear();
    if (this.derivedCells.used <= MAX_DERIVED_CELLS && this.merged.size <= MAX_MERGED) return;
    this.derivedCells.reset();
    this.merged.clear();
    for (const known of this.corrections) known.clear();
  }

  knownCorrection(group: number, set: number): number | undefined {
    return this.corrections[group].get(set);
  }

  /**
   * The address of a number for each class: the size of the unfiltered join of `members`, over the product of their row
   * counts. A member may repeat. `members` may be in any order, and is sorted.
   */
  correction(group: number, members: number[]): number {
    const set = members.reduce(withMember, 0);
    const name = set >= 0 ? set : members.sort((a, b) => a - b).join();
    let at = this.corrections[group].get(name);
    if (at === undefined) {
      const { classes } = this.groups[group];
      at = this.derivedCells.take(classes + 1);
      this.sumOverKeys(
        group,
        members.map((member) => this.countsOf(group, member)),
        at,
      );
      for (const member of members) this.divideByRows(at, group, member);
      this.corrections[group].set(name, at);
    }
    return at;
  }

  /** A member's rows for each key. */
  countsOf(group: number, member: number, partner = member): ProfileTerm {
    const merged = this.profilesOf(group, [this.layoutOf(group, member, partner)]);
    return { at: addressOf(merged.counts[member]), merged };
  }

  /** The member whose merged profiles a term is given for. A parent takes its partner's, so that a sum needs no others. */
  layoutOf(group: number, member: number, partner: number): number {
    return member === this.groups[group].parent ? partner : member;
  }

  /** Adds up the terms' product over a group's keys. With `out`, it also gives the sum for each class. */
  sumOverKeys(group: number, terms: readonly ProfileTerm[], out = 0): number {
    const { kernels, machine, operands } = this.space;
    const { profiles, classes } = this.groups[group];
    const { keys, keyClass } = profiles;
    const merged = sharedProfiles(terms);
    if (out) kernels.clear(out, classes + 1);
    if (merged) return sumOverMerged(machine.cells, merged, terms[0].at, terms[1].at, out);
    for (let i = 0; i < terms.length; i++) {
      const places = terms[i].merged?.places;
      machine.words[2 * (operands + i)] = terms[i].at;
      machine.words[2 * (operands + i) + 1] = places ? addressOf(places) : 0;
    }
    return kernels.sumProducts(out, addressOf(keys), keys.length, addressOf(keyClass), operands, terms.length);
  }

  /** Makes a sum for each class into a mean over a member's rows there. */
  divideByRows(at: number, group: number, member: number): void {
    const { cells } = this.space.machine;
    const rows = this.classRows[group][member];
    for (let c = 0; c < rows.length; c++) if (rows[c] > 0) cells[at + c] /= rows[c];
  }

  /** A group's profiles, as far as they differ in these members. */
  profilesOf(group: number, members: readonly number[]): MergedProfiles {
    const { profiles, parent } = this.groups[group];
    const child = members.find((member) => member !== parent) ?? parent;
    if (members.every((member) => member === child || member === parent))
      return mergedFor(this.space.heap, this.shared, group, child);
    const distinct = [...new Set(members)].sort((a, b) => a - b);
    const name = `${group} ${distinct}`;
    let found = this.merged.get(name);
    if (!found) {
      const at = this.derivedCells.take(cellsForWords((profiles.keys.length + 1) >> 1));
      const places = new Uint16Array(this.space.machine.cells.buffer, CELL_BYTES * at, profiles.keys.length);
      found = mergeProfiles(profiles, distinct, places);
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
