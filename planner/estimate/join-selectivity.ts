import type { FilteredScan } from './filtered-scan.js';
import { type Branching, FEW_KEYS, hasFewKeys, type Junction, joinTree, reach, scansOf, sizeOf } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { type KeyRows, keyRows } from './key-filters.js';
import { type Message, scanMessage, type Weights } from './messages.js';
import { rowCount } from './model.js';
import type { Query, ScanSet } from './query.js';

/**
 * Sizes the sub-joins of one query by passing messages toward a junction. A message depends only on the scans behind
 * it, so all sub-joins share it. `meter` counts the rows, keys and classes visited.
 */
export function joinSelectivity(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
  meter = { cells: 0 },
): (subjoin: ScanSet) => number {
  const keyAt = (junction: Junction, scan: number) => scans[scan].table.model.keys[junction.keyOf[scan]];

  function prepare(junction: Junction) {
    const members = scansOf(junction.scans);
    const group = model.groups[junction.group];
    const parent = members.find((scan) => keyAt(junction, scan).member === group.parent) ?? -1;
    const tuples = query.scans[parent]?.tuples;
    return {
      /** A parent table that has grown has more keys, and two rows are that much less likely to share one. */
      growth: tuples ? tuples / rowCount(scans[parent].table.model) : 1,
      /** The scans that can name their passing keys, the fewest first. */
      drivers: members
        .filter((scan) => keyAt(junction, scan).listed && scans[scan].rows.length <= FEW_KEYS)
        .sort((a, b) => scans[a].rows.length - scans[b].rows.length),
      everyKey: hasFewKeys(group) ? new Int32Array(group.profiles.keys.length).map((_, key) => key) : undefined,
      passingKeys: [] as Int32Array[],
      keyRows: [] as KeyRows[],
      messages: scans.map(() => new Map<ScanSet, Message>()),
    };
  }
  const prepared = new Map(junctions.map((junction) => [junction, prepare(junction)]));
  const stateOf = (junction: Junction) => prepared.get(junction) as ReturnType<typeof prepare>;

  function passingKeys(junction: Junction, scan: number): Int32Array {
    const listed = keyAt(junction, scan).listed as Int32Array;
    const known = stateOf(junction).passingKeys;
    known[scan] ??= scans[scan].rows
      .map((row) => listed[row])
      .sort()
      .filter((key, i, keys) => key >= 0 && key !== keys[i - 1]);
    return known[scan];
  }

  function fromScan(tree: readonly Branching[], scan: number, toward: Branching): Message {
    const behind = reach(1 << scan, tree, toward);
    const known = stateOf(toward.junction).messages[scan];
    let message = known.get(behind);
    if (!message) {
      const incoming = tree
        .filter((branching) => branching !== toward && branching.scans & (1 << scan))
        .map((branching) => ({ key: branching.junction.keyOf[scan], ...atJunction(tree, branching, scan) }));
      message = scanMessage(scans[scan], incoming, toward.junction.keyOf[scan], model.groups[toward.junction.group]);
      known.set(behind, message);
      meter.cells += scans[scan].rows.length * (1 + incoming.length);
    }
    return message;
  }

  /** A key has its share of its class's message, unless the scan knows each key's own. */
  function overKeys(
    tree: readonly Branching[],
    at: Branching,
    keys: Int32Array,
    start: number,
    except?: number,
  ): Weights {
    const { junction } = at;
    const { profiles, classes } = model.groups[junction.group];
    const product = new Float64Array(keys.length).fill(start);
    for (const scan of scansOf(at.scans)) {
      const { listed } = keyAt(junction, scan);
      const message = scan === except ? undefined : fromScan(tree, scan, at);
      const byKey = message?.byKey?.();
      if (byKey) {
        for (let i = 0; i < keys.length; i++) product[i] *= byKey[keys[i]];
      } else if (message || !listed) {
        const known = stateOf(junction).keyRows;
        known[scan] ??= keyRows(model, scans[scan], query.scans[scan].filters, junction.keyOf[scan]);
        const { byKey: counts, byClass: rows } = known[scan];
        for (let i = 0; i < keys.length; i++) {
          const c = profiles.keyClass[keys[i]];
          product[i] *= counts[keys[i]] && ((message ? message.byClass[c] : 1) * counts[keys[i]]) / rows[c];
        }
      }
    }
    const byClass = new Float64Array(classes + 1);
    if (except === undefined || !keyAt(junction, except).listed) {
      for (let i = 0; i < keys.length; i++) byClass[profiles.keyClass[keys[i]]] += product[i];
      return { byClass };
    }
    const byKey = new Float64Array(profiles.keys.length);
    for (let i = 0; i < keys.length; i++) byKey[keys[i]] = product[i];
    return { byClass, byKey };
  }

  /** What the junction's other scans make of a row of `except`; without one, the junction's selectivity by class. */
  function atJunction(tree: readonly Branching[], at: Branching, except?: number): Weights {
    const { junction } = at;
    const { growth, drivers, everyKey } = stateOf(junction);
    const members = scansOf(at.scans);
    const dilution = growth ** (1 - members.length);
    const driver = drivers.find((scan) => at.scans & (1 << scan));
    const keys = driver === undefined ? everyKey : passingKeys(junction, driver);
    meter.cells += members.length * (keys?.length ?? model.groups[junction.group].classes);
    if (keys) return overKeys(tree, at, keys, dilution, except);

    const byClass = model
      .correction(
        junction.group,
        members.map((scan) => keyAt(junction, scan).member),
      )
      .slice();
    for (let c = 0; c < byClass.length; c++) byClass[c] *= dilution;
    for (const scan of members) {
      if (scan === except) continue;
      const message = fromScan(tree, scan, at).byClass;
      for (let c = 0; c < byClass.length; c++) byClass[c] *= message[c];
    }
    return { byClass };
  }

  function overTree(tree: readonly Branching[]): number {
    // At the busiest junction, the fewest distinct messages serve the most sub-joins.
    const root = tree.reduce((a, b) => (sizeOf(b.junction.scans) > sizeOf(a.junction.scans) ? b : a));
    const { byClass } = atJunction(tree, root);
    let sum = 0;
    for (let c = 0; c < byClass.length; c++) sum += byClass[c];
    return sum;
  }

  return (subjoin) => {
    const { junctions: tree, closing } = joinTree(junctions, subjoin);
    let selectivity = overTree(tree);
    // An equality that closes a cycle is taken to be independent of the tree.
    for (const pair of closing) {
      selectivity *= scansOf(pair.scans).reduce((share, scan) => share / scans[scan].selectivity, overTree([pair]));
    }
    return selectivity;
  };
}
