import { reach, scansOf } from '../../../planner/estimate/joins/join-graph.js';
import type { ScanSet } from '../../../planner/model/query.js';

/** A scan's passing rows: for each equality class that it is in, each row's key as a small number, or -1 for NULL. */
export interface KeyedRows {
  readonly count: number;
  readonly keys: ReadonlyMap<number, Int32Array>;
}

/** The number of joined rows behind each key, and the keys that have any. */
interface Tally {
  readonly rows: Float64Array;
  readonly keys: Int32Array;
}

/** Tallies are dropped and made again past this many bytes. */
const MAX_BYTES = 2 ** 31;

/** Whether the equality classes, each a set of scans, close no cycle within `subjoin`. */
export function isTree(classes: readonly ScanSet[], subjoin: ScanSet): boolean {
  const edges = classes.reduce((sum, scans) => sum + Math.max(0, scansOf(scans & subjoin).length - 1), 0);
  return edges === scansOf(subjoin).length - 1;
}

/** Sums by `target` key the rows that each row joins, where each of its `own` keys finds some `rows`. */
function tallyRows(
  count: number,
  target: Int32Array,
  size: number,
  incoming: readonly { own: Int32Array; rows: Float64Array }[],
): Tally {
  const rows = new Float64Array(size);
  const present: number[] = [];
  for (let row = 0; row < count; row++) {
    let weight = target[row] < 0 ? 0 : 1;
    for (let i = 0; i < incoming.length && weight > 0; i++) {
      const key = incoming[i].own[row];
      weight *= key < 0 ? 0 : incoming[i].rows[key];
    }
    if (weight === 0) continue;
    if (rows[target[row]] === 0) present.push(target[row]);
    rows[target[row]] += weight;
  }
  return { rows, keys: Int32Array.from(present).sort() };
}

/** The rows of a join of tallies on one key. */
function joinSize(sides: readonly Tally[]): number {
  const tallies = sides.toSorted((a, b) => a.keys.length - b.keys.length);
  const { keys } = tallies[0];
  let total = 0;
  for (let k = 0; k < keys.length; k++) {
    let product = 1;
    for (let i = 0; i < tallies.length && product > 0; i++) product *= tallies[i].rows[keys[k]];
    total += product;
  }
  return total;
}

/** Counts sub-joins that are trees exactly, without making their rows, by Yannakakis's method. */
export function treeCounter(scans: readonly KeyedRows[], classes: readonly ScanSet[]): (subjoin: ScanSet) => number {
  const known = new Map<string, Tally>();
  let bytes = 0;
  const sizes = classes.map((members, at) =>
    scansOf(members).reduce(
      (most, scan) => (scans[scan].keys.get(at) as Int32Array).reduce((a, b) => Math.max(a, b + 1), most),
      0,
    ),
  );

  /** The tallies of the scans that meet in a class. */
  function talliesAt(at: number, subjoin: ScanSet, except = 0): Tally[] {
    const others = classes.filter((_, i) => i !== at).map((members) => ({ scans: members & subjoin }));
    return scansOf(classes[at] & subjoin & ~except).map((scan) => tally(scan, at, reach(1 << scan, others)));
  }

  function tally(scan: number, toward: number, behind: ScanSet): Tally {
    const name = `${scan} ${toward} ${behind}`;
    const found = known.get(name);
    if (found) return found;

    const { count, keys } = scans[scan];
    const incoming = [...keys].flatMap(([at, own]) =>
      at === toward ? [] : talliesAt(at, behind, 1 << scan).map(({ rows }) => ({ own, rows })),
    );
    const made = tallyRows(count, keys.get(toward) as Int32Array, sizes[toward], incoming);
    bytes += made.rows.byteLength;
    if (bytes > MAX_BYTES) {
      known.clear();
      bytes = 0;
    }
    known.set(name, made);
    return made;
  }

  // Meeting at the widest class lets the most sub-joins share their tallies.
  const widestFirst = [...classes.keys()].sort((a, b) => scansOf(classes[b]).length - scansOf(classes[a]).length);
  return (subjoin) => {
    const root = widestFirst.find((at) => scansOf(classes[at] & subjoin).length > 1) as number;
    return joinSize(talliesAt(root, subjoin));
  };
}
