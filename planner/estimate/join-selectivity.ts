import type { KeyGroup } from '../learn/learn-group.js';
import { type FilteredScan, scanMessage } from './filtered-scan.js';
import { type Branching, type Junction, joinTree, reach, scansOf, sizeOf } from './join-graph.js';
import { rowCount } from './model.js';
import type { Query, ScanSet } from './query.js';

export interface JoinModel {
  readonly groups: readonly KeyGroup[];
  correction(group: number, members: number[]): Float64Array;
}

/**
 * Sizes the sub-joins of one query by passing messages, over key classes, toward a junction. A message depends only
 * on the scans behind it, so all sub-joins share it.
 */
export function joinSelectivity(
  model: JoinModel,
  query: Query,
  scans: readonly (FilteredScan | undefined)[],
  junctions: readonly Junction[],
): (subjoin: ScanSet) => number {
  const scanAt = (scan: number) => scans[scan] as FilteredScan;
  const memberAt = (junction: Junction, scan: number) => scanAt(scan).table.model.keys[junction.keyOf[scan]].member;
  const messages = new Map(junctions.map((junction) => [junction, scans.map(() => new Map<ScanSet, Float64Array>())]));

  /** A parent table that has grown has more keys, and two rows are that much less likely to share one. */
  function keyGrowth(junction: Junction): number {
    const parent = scansOf(junction.scans).find(
      (scan) => memberAt(junction, scan) === model.groups[junction.group].parent,
    );
    const tuples = parent === undefined ? undefined : query.scans[parent].tuples;
    return parent !== undefined && tuples ? tuples / rowCount(scanAt(parent).table.model) : 1;
  }
  const growth = new Map(junctions.map((junction) => [junction, keyGrowth(junction)]));

  function fromScan(tree: readonly Branching[], scan: number, toward: Branching): Float64Array {
    const behind = reach(1 << scan, tree, toward);
    const known = messages.get(toward.junction)?.[scan];
    let message = known?.get(behind);
    if (!message) {
      const incoming = tree
        .filter((branching) => branching !== toward && branching.scans & (1 << scan))
        .map((branching) => ({ key: branching.junction.keyOf[scan], weights: atJunction(tree, branching, scan) }));
      message = scanMessage(
        scanAt(scan),
        incoming,
        toward.junction.keyOf[scan],
        model.groups[toward.junction.group].classes,
      );
      known?.set(behind, message);
    }
    return message;
  }

  /** The correction times the message of every scan at the junction but `except`. */
  function atJunction(tree: readonly Branching[], at: Branching, except?: number): Float64Array {
    const members = scansOf(at.scans);
    const product = model
      .correction(
        at.junction.group,
        members.map((scan) => memberAt(at.junction, scan)),
      )
      .slice();
    const dilution = (growth.get(at.junction) as number) ** (1 - members.length);
    for (let c = 0; c < product.length; c++) product[c] *= dilution;
    for (const scan of members) {
      if (scan === except) continue;
      const message = fromScan(tree, scan, at);
      for (let c = 0; c < product.length; c++) product[c] *= message[c];
    }
    return product;
  }

  function overTree(tree: readonly Branching[]): number {
    // At the busiest junction, the fewest distinct messages serve the most sub-joins.
    const root = tree.reduce((a, b) => (sizeOf(b.junction.scans) > sizeOf(a.junction.scans) ? b : a));
    const byClass = atJunction(tree, root);
    let sum = 0;
    for (let c = 0; c < byClass.length; c++) sum += byClass[c];
    return sum;
  }

  return (subjoin) => {
    const { junctions: tree, closing } = joinTree(junctions, subjoin);
    let selectivity = overTree(tree);
    // An equality that closes a cycle is taken to be independent of the tree.
    for (const pair of closing) {
      selectivity *= scansOf(pair.scans).reduce((share, scan) => share / scanAt(scan).selectivity, overTree([pair]));
    }
    return selectivity;
  };
}
