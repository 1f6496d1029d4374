import type { KeyGroup } from '../../model/keys.js';
import { variableOf } from '../../model/model.js';
import { MAX_SCANS, type Query, type ScanSet } from '../../model/query.js';
import type { LearnedTable } from '../../model/table.js';

/** Scans whose keys, all of one group, the query makes equal. */
export interface Junction {
  readonly group: number;
  /** The query's equality class for each column of the key. */
  readonly equalities: readonly number[];
  readonly scans: ScanSet;
  /** By scan: which of its table's keys joins here. */
  readonly keyOf: readonly number[];
}

/** A sub-join as a tree of scans and junctions, plus the equalities that would close a cycle in it. */
export interface JoinTree {
  readonly junctions: readonly Branching[];
  readonly closing: readonly Branching[];
}

/** Some of a junction's scans. */
export interface Branching {
  readonly junction: Junction;
  readonly scans: ScanSet;
}

/** A junction is summed key by key when at most this many can pass. More than that average out. */
export const FEW_KEYS = 4096;

export function hasFewKeys({ isListed, profiles }: KeyGroup): boolean {
  return isListed && profiles.keys.length <= FEW_KEYS;
}

export function lowestScan(scans: ScanSet): number {
  return 31 - Math.clz32(scans & -scans);
}

export function scansOf(scans: ScanSet): number[] {
  const list: number[] = [];
  for (let rest = scans; rest !== 0; rest &= rest - 1) list.push(lowestScan(rest));
  return list;
}

export function sizeOf(scans: ScanSet): number {
  let size = 0;
  for (let rest = scans; rest !== 0; rest &= rest - 1) size++;
  return size;
}

/** The class that has a column of a scan, or -1. */
function equalityOf(equalities: Query['equalities'], scan: number, table: LearnedTable, id: number): number {
  for (let i = 0; i < equalities.length; i++) {
    for (const column of equalities[i]) {
      if (column.scan !== scan || (column.expression ? id > 0 : column.column !== id)) continue;
      if (column.type === undefined || table.columns[variableOf(table, column)]?.id === id) return i;
    }
  }
  return -1;
}

/** A constant has become a filter on both sides. Only a sum key by key does not count it twice. */
function hasTooManyConstants(
  { constant }: Pick<Query, 'constant'>,
  equalities: readonly number[],
  group: KeyGroup,
): boolean {
  let constants = 0;
  for (const equality of equalities) if (constant?.[equality]) constants++;
  return constants > (hasFewKeys(group) && group.parent >= 0 ? equalities.length - 1 : 0);
}

/** Matches the query's equalities to the model's key groups. Wider keys come first. */
export function findJunctions(
  query: Pick<Query, 'equalities' | 'constant'>,
  tables: readonly (LearnedTable | undefined)[],
  groups: readonly KeyGroup[],
): Junction[] {
  const found: { group: number; equalities: number[]; scans: ScanSet; keyOf: number[] }[] = [];
  for (let scan = 0; scan < tables.length && query.equalities.length > 0; scan++) {
    const table = tables[scan];
    for (let key = 0; table && key < table.keys.length; key++) {
      const { group, member } = table.keys[key];
      const equalities: number[] = [];
      for (const id of groups[group].members[member].columns)
        equalities.push(equalityOf(query.equalities, scan, table, id));
      if (equalities.includes(-1) || hasTooManyConstants(query, equalities, groups[group])) continue;
      let junction = found.find(
        (other) => other.group === group && other.equalities.every((equality, i) => equality === equalities[i]),
      );
      if (!junction) {
        junction = { group, equalities, scans: 0, keyOf: tables.map(() => -1) };
        found.push(junction);
      }
      junction.scans |= 1 << scan;
      junction.keyOf[scan] = key;
    }
  }
  const joined = found.filter(({ scans }) => scans & (scans - 1));
  return joined.length < 2
    ? joined
    : joined.sort((a, b) => b.equalities.length - a.equalities.length || sizeOf(b.scans) - sizeOf(a.scans));
}

/** The scans that `branchings` connect to `start`. */
export function reach(start: ScanSet, branchings: readonly { scans: ScanSet }[], without?: Branching): ScanSet {
  let reached = start;
  for (let before = 0; before !== reached; ) {
    before = reached;
    for (const branching of branchings)
      if (branching !== without && branching.scans & reached) reached |= branching.scans;
  }
  return reached;
}

/** The fewest scans of a connected set that still connect the wanted ones. */
export function spineOf(component: ScanSet, wanted: ScanSet, junctions: readonly Junction[]): ScanSet {
  let spine = component;
  for (let pass = 0; pass < 2; pass++) {
    for (const scan of scansOf(spine & ~wanted)) {
      const without = spine & ~(1 << scan);
      const remaining = junctions.map(({ scans }) => ({ scans: scans & without }));
      if (reach(wanted & -wanted, remaining) === without) spine = without;
    }
  }
  return spine;
}

export function joinTree(all: readonly Junction[], subjoin: ScanSet): JoinTree {
  const junctions: Branching[] = [];
  const closing: Branching[] = [];
  for (const junction of all) {
    const present = junction.scans & subjoin;
    if ((present & (present - 1)) === 0) continue;
    // A wider key may have made these columns equal already.
    const implying = [...junctions, ...closing].filter((earlier) =>
      junction.equalities.every((equality) => earlier.junction.equalities.includes(equality)),
    );
    const first = present & -present;
    let scans = first;
    let equal = reach(first, implying);
    let connected = reach(first, junctions);
    for (let rest = present & ~equal; rest !== 0; rest &= ~equal) {
      const next = rest & -rest;
      if (next & connected) closing.push({ junction, scans: first | next });
      else scans |= next;
      equal |= reach(next, implying);
      connected |= reach(next, junctions);
    }
    if (scans !== first) junctions.push({ junction, scans });
  }
  return { junctions, closing };
}

/** Whether no equality closes a cycle or repeats a wider key. Every sub-join's tree is then just its share of the junctions. */
export function isForest(junctions: readonly Junction[]): boolean {
  const tree = joinTree(junctions, 2 ** MAX_SCANS - 1);
  return tree.closing.length === 0 && junctions.every(({ scans }, i) => tree.junctions[i]?.scans === scans);
}

/** The other scans that join some of a set. */
export function neighboursOf(set: ScanSet, junctions: readonly { readonly scans: ScanSet }[]): ScanSet {
  let neighbours = 0;
  for (const { scans } of junctions) if (scans & set) neighbours |= scans;
  return neighbours & ~set;
}

/** The connected sets of two or more scans, the smaller first, up to a number of them. */
export function subjoins(junctions: readonly { readonly scans: ScanSet }[], most = Infinity): ScanSet[] {
  const sets: ScanSet[] = [];
  let joined = 0;
  for (const { scans } of junctions) {
    for (let rest = scans & ~joined; rest !== 0; rest &= rest - 1) sets.push(rest & -rest);
    joined |= scans;
  }
  const singles = sets.length;
  const seen = new Set<ScanSet>();
  for (let i = 0; i < sets.length; i++) {
    for (
      let neighbours = neighboursOf(sets[i], junctions);
      neighbours !== 0 && seen.size < most;
      neighbours &= neighbours - 1
    ) {
      const grown = sets[i] | (neighbours & -neighbours);
      if (seen.size < seen.add(grown).size) sets.push(grown);
    }
  }
  return sets.slice(singles);
}
