import type { KeyGroup } from '../../model/keys.js';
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

/** Matches the query's equalities to the model's key groups. Wider keys come first. */
export function findJunctions(
  query: Pick<Query, 'equalities' | 'constant'>,
  tables: readonly (LearnedTable | undefined)[],
  groups: readonly KeyGroup[],
): Junction[] {
  const found = new Map<string, { group: number; equalities: number[]; scans: ScanSet; keyOf: number[] }>();
  tables.forEach((table, scan) => {
    table?.keys.forEach(({ group, member }, key) => {
      const equalities = groups[group].members[member].columns.map((id) => {
        const type = table.columns.find((column) => column.id === id)?.type;
        return query.equalities.findIndex((columns) =>
          columns.some((column) => column.scan === scan && column.column === id && (column.type ?? type) === type),
        );
      });
      // A constant has become a filter on both sides. Only a sum key by key does not count it twice.
      const constants = equalities.filter((equality) => query.constant?.[equality]).length;
      const allowed = hasFewKeys(groups[group]) && groups[group].parent >= 0 ? equalities.length - 1 : 0;
      if (equalities.includes(-1) || constants > allowed) return;
      const name = `${group}:${equalities}`;
      const junction = found.get(name) ?? { group, equalities, scans: 0, keyOf: [] };
      found.set(name, junction);
      junction.scans |= 1 << scan;
      junction.keyOf[scan] = key;
    });
  });
  return [...found.values()]
    .filter(({ scans }) => sizeOf(scans) > 1)
    .sort((a, b) => b.equalities.length - a.equalities.length || sizeOf(b.scans) - sizeOf(a.scans));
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

/** Every connected set of two or more scans, the smaller first. */
export function* subjoins(junctions: readonly { readonly scans: ScanSet }[]): Generator<ScanSet> {
  let layer = new Set(junctions.flatMap(({ scans }) => scansOf(scans).map((scan) => 1 << scan)));
  while (layer.size > 0) {
    const next = new Set<ScanSet>();
    for (const subjoin of layer) {
      let neighbours = 0;
      for (const { scans } of junctions) if (scans & subjoin) neighbours |= scans & ~subjoin;
      for (; neighbours !== 0; neighbours &= neighbours - 1) {
        const grown = subjoin | (neighbours & -neighbours);
        if (next.has(grown)) continue;
        next.add(grown);
        yield grown;
      }
    }
    layer = next;
  }
}
