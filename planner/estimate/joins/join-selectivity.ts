import { rowCount } from '../../model/model.js';
import type { Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import {
  type Branching,
  FEW_KEYS,
  hasFewKeys,
  isForest,
  type Junction,
  joinTree,
  lowestScan,
  reach,
  scansOf,
  sizeOf,
} from './join-graph.js';
import type { JoinModel } from './join-model.js';
import { type KeyRows, keyRows } from './key-filters.js';
import { type Incoming, type KeyWeights, type Message, scanMessage } from './messages.js';
import { multiply } from './vectors.js';

export interface JoinSelectivity {
  /** With `bare`, that scan's filters are left out. */
  of(subjoin: ScanSet, bare?: number): number;
  /** The rows, keys and classes visited so far. */
  readonly cells: number;
}

/** What is worked out once for a junction. Arrays are by scan. */
interface JunctionState {
  /** A parent table that has grown has more keys, and two rows are that much less likely to share one. */
  readonly growth: number;
  /** The scans that can name their passing keys, the fewest first. */
  readonly drivers: readonly number[];
  readonly members: readonly number[];
  readonly passingKeys: Int32Array[];
  readonly keyRows: KeyRows[];
  /** By the scans behind the message; then the same again for each bare scan. */
  readonly messages: Map<ScanSet, Message>[];
}

const NO_SCAN = -1;
const EVERY_KEY = new Int32Array(FEW_KEYS).map((_, key) => key);

/**
 * Sizes the sub-joins of one query by passing messages toward a junction. A message depends only on the scans behind
 * it, so all sub-joins share it.
 */
export function joinSelectivity(
  model: JoinModel,
  query: Query,
  scans: readonly FilteredScan[],
  junctions: readonly Junction[],
): JoinSelectivity {
  const { vectors } = model;
  const keyAt = (junction: Junction, scan: number) => scans[scan].table.model.keys[junction.keyOf[scan]];
  const forest = isForest(junctions);
  let bare = NO_SCAN;
  /** The sum of the last product made at a junction. */
  let sum = 0;

  function prepare(junction: Junction): JunctionState {
    const own = scansOf(junction.scans);
    const parent = own.find((scan) => keyAt(junction, scan).member === model.groups[junction.group].parent) ?? NO_SCAN;
    const tuples = query.scans[parent]?.tuples;
    return {
      growth: tuples ? tuples / rowCount(scans[parent].table.model) : 1,
      drivers: own
        .filter((scan) => keyAt(junction, scan).listed && scans[scan].rows.length <= FEW_KEYS)
        .sort((a, b) => scans[a].rows.length - scans[b].rows.length),
      members: scans.map((_, scan) => (junction.scans & (1 << scan) ? keyAt(junction, scan).member : -1)),
      passingKeys: [],
      keyRows: [],
      messages: [],
    };
  }
  const states = junctions.map(prepare);
  const stateOf = (junction: Junction) => states[junctions.indexOf(junction)];

  function passingKeys(junction: Junction, scan: number): Int32Array {
    const listed = keyAt(junction, scan).listed as Int32Array;
    const known = stateOf(junction).passingKeys;
    if (known[scan]) return known[scan];
    const { rows } = scans[scan];
    const seen = vectors.take(model.groups[junction.group].profiles.keys.length);
    for (let i = 0; i < rows.length; i++) if (listed[rows[i]] >= 0) seen[listed[rows[i]]] = 0;
    const keys = new Int32Array(rows.length);
    let count = 0;
    for (let i = 0; i < rows.length; i++) {
      const key = listed[rows[i]];
      if (key >= 0 && seen[key]++ === 0) keys[count++] = key;
    }
    vectors.giveBack(seen);
    known[scan] = keys.subarray(0, count);
    return known[scan];
  }

  function fromScan(tree: readonly Branching[], scan: number, toward: Branching, { messages }: JunctionState): Message {
    const behind = reach(1 << scan, tree, toward);
    const shelf = scan + (bare !== NO_SCAN && behind & (1 << bare) ? (bare + 1) * scans.length : 0);
    messages[shelf] ??= new Map();
    let message = messages[shelf].get(behind);
    if (!message) {
      const incoming: Incoming[] = [];
      for (const branching of tree) {
        if (branching === toward || !(branching.scans & (1 << scan))) continue;
        const { byClass, byKey } = atJunction(tree, branching, scan);
        incoming.push({ key: branching.junction.keyOf[scan], byClass, byKey });
      }
      const own = scan === bare ? model.unfiltered(scans[scan].table) : scans[scan];
      message = scanMessage(model, own, incoming, toward.junction.keyOf[scan]);
      messages[shelf].set(behind, message);
      result.cells += own.rows.length * (1 + incoming.length);
    }
    return message;
  }

  function rowsByKey(junction: Junction, scan: number, state: JunctionState): KeyRows {
    if (scan === bare) return keyRows(model, scans[scan], [], junction.keyOf[scan]);
    state.keyRows[scan] ??= keyRows(model, scans[scan], query.scans[scan].filters, junction.keyOf[scan]);
    return state.keyRows[scan];
  }

  /** A key has its share of its class's message, unless the scan knows each key's own. */
  function overKeys(
    tree: readonly Branching[],
    at: Branching,
    keys: Int32Array,
    count: number,
    start: number,
    except: number,
  ): KeyWeights {
    const { junction } = at;
    const state = stateOf(junction);
    const { profiles, classes } = model.groups[junction.group];
    const { keyClass } = profiles;
    const byClass = vectors.take(classes + 1).fill(0);
    const product = vectors.take(FEW_KEYS).fill(start, 0, count);
    for (let rest = at.scans; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const message = scan === except ? undefined : fromScan(tree, scan, at, state);
      const byKey = message?.byKey?.();
      if (byKey) {
        for (let i = 0; i < count; i++) product[i] *= byKey[keys[i]];
      } else if (message || !keyAt(junction, scan).listed) {
        const { byKey: counts, byClass: rows } = rowsByKey(junction, scan, state);
        const perRow = vectors.take(rows.length);
        for (let c = 0; c < rows.length; c++)
          perRow[c] = rows[c] > 0 ? (message ? message.byClass[c] : 1) / rows[c] : 0;
        for (let i = 0; i < count; i++) product[i] *= counts[keys[i]] * perRow[keyClass[keys[i]]];
        vectors.giveBack(perRow);
      }
    }
    const byKey =
      except !== NO_SCAN && keyAt(junction, except).listed ? vectors.take(profiles.keys.length).fill(0) : undefined;
    sum = 0;
    for (let i = 0; i < count; i++) {
      sum += product[i];
      if (byKey) byKey[keys[i]] = product[i];
      else byClass[keyClass[keys[i]]] += product[i];
    }
    vectors.giveBack(product);
    return { byClass, byKey };
  }

  /** What the junction's other scans make of a row of `except`; without one, the junction's selectivity by class. */
  function atJunction(tree: readonly Branching[], at: Branching, except: number): KeyWeights {
    const { junction } = at;
    const state = stateOf(junction);
    const group = model.groups[junction.group];
    const size = sizeOf(at.scans);
    const dilution = state.growth === 1 ? 1 : state.growth ** (1 - size);
    const driver = state.drivers.find((scan) => scan !== bare && at.scans & (1 << scan));
    if (driver !== undefined || hasFewKeys(group)) {
      const keys = driver === undefined ? EVERY_KEY : passingKeys(junction, driver);
      const count = driver === undefined ? group.profiles.keys.length : keys.length;
      result.cells += size * count;
      return overKeys(tree, at, keys, count, dilution, except);
    }

    const members: number[] = [];
    const factors: Float64Array[] = [];
    for (let rest = at.scans; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      members.push(state.members[scan]);
      if (scan !== except) factors.push(fromScan(tree, scan, at, state).byClass);
    }
    factors.push(model.correction(junction.group, members));
    const byClass = vectors.take(group.classes + 1);
    sum = multiply(byClass, factors, dilution);
    result.cells += (size * group.classes) / 2;
    return { byClass, byKey: undefined };
  }

  function overTree(tree: readonly Branching[]): number {
    // At the busiest junction, the fewest distinct messages serve the most sub-joins.
    let root = tree[0];
    for (const branching of tree) if (sizeOf(branching.junction.scans) > sizeOf(root.junction.scans)) root = branching;
    vectors.giveBack(atJunction(tree, root, NO_SCAN).byClass);
    return sum;
  }

  function of(subjoin: ScanSet, unfiltered = NO_SCAN): number {
    bare = unfiltered;
    if (forest) {
      const tree: Branching[] = [];
      for (const junction of junctions) {
        const present = junction.scans & subjoin;
        if (present & (present - 1)) tree.push({ junction, scans: present });
      }
      return overTree(tree);
    }
    const { junctions: tree, closing } = joinTree(junctions, subjoin);
    let selectivity = overTree(tree);
    // An equality that closes a cycle is taken to be independent of the tree.
    for (const pair of closing)
      selectivity *= scansOf(pair.scans).reduce(
        (share, scan) => share / (scan === bare ? 1 : scans[scan].selectivity),
        overTree([pair]),
      );
    return selectivity;
  }

  const result = { of, cells: 0 };
  return result;
}
