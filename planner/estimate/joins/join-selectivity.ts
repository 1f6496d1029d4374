import { rowCount } from '../../model/model.js';
import type { Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { keyVariable } from '../tables/loaded-table.js';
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
import { type JoinModel, withMember } from './join-model.js';
import { joinedRows, type Meeting, Message, weightsFor } from './junction-product.js';
import { type KeyCounts, keyCounts } from './key-filters.js';
import { everyKey, type KeySet, passingKeys } from './key-sets.js';
import { type KeyWeights, WeightedScan } from './weighted-scan.js';

/** What is worked out once for a junction. Arrays are by scan. */
interface JunctionState {
  /** A parent table that has grown has more keys, and two rows are that much less likely to share one. */
  readonly growth: number;
  /** The scans that can name their passing keys, the fewest first. */
  readonly drivers: readonly number[];
  readonly members: readonly number[];
  readonly everyKey: KeySet | undefined;
  readonly passingKeys: KeySet[];
  readonly keyCounts: KeyCounts[];
  /** By the scans behind the message; then the same again for each scan that is left unfiltered. */
  readonly messages: Map<ScanSet, Message>[];
  /** The same for what the junction sends to a scan. */
  readonly weights: Map<ScanSet, Weights>[];
}

interface Weights {
  readonly weights: KeyWeights;
  readonly scale: number;
}

const NO_SCAN = -1;
/** A visit to a row or key takes as long as this many to an entry of a network's table. */
const ROW_WORK = 2;

/**
 * Sizes the sub-joins of one query by passing messages toward a junction. A message depends only on the scans behind
 * it, so all sub-joins share it.
 */
export class JoinSelectivity {
  /** What the sub-joins so far would have taken with nothing materialized. */
  plainWork = 0;
  private readonly isForest: boolean;
  private readonly states: JunctionState[];
  /** By scan: how many junctions it has. */
  private readonly degrees: number[];
  /** The sub-join at hand. */
  private tree: readonly Branching[] = [];
  private unfiltered = NO_SCAN;

  constructor(
    private readonly model: JoinModel,
    private readonly query: Query,
    private readonly scans: readonly FilteredScan[],
    private readonly junctions: readonly Junction[],
  ) {
    this.isForest = junctions.length < 2 || isForest(junctions);
    this.states = junctions.map((junction) => this.prepare(junction));
    this.degrees = scans.map(() => 0);
    for (const junction of junctions) for (const scan of scansOf(junction.scans)) this.degrees[scan]++;
  }

  /** With `unfiltered`, that scan's filters are left out. */
  of(subjoin: ScanSet, unfiltered = NO_SCAN): number {
    this.unfiltered = unfiltered;
    if (this.isForest) {
      const tree: Branching[] = [];
      for (const junction of this.junctions) {
        const present = junction.scans & subjoin;
        if (present & (present - 1)) tree.push({ junction, scans: present });
      }
      return this.overTree(tree);
    }
    const { junctions: tree, closing } = joinTree(this.junctions, subjoin);
    let selectivity = this.overTree(tree);
    // An equality that closes a cycle is taken to be independent of the tree.
    for (const pair of closing) {
      selectivity *= this.overTree([pair]);
      for (const scan of scansOf(pair.scans)) if (scan !== unfiltered) selectivity /= this.scans[scan].selectivity;
    }
    return selectivity;
  }

  private keyAt(junction: Junction, scan: number) {
    return this.scans[scan].table.model.keys[junction.keyOf[scan]];
  }

  private stateOf(junction: Junction): JunctionState {
    return this.states[this.junctions.indexOf(junction)];
  }

  private prepare(junction: Junction): JunctionState {
    const { scans, model } = this;
    const group = model.groups[junction.group];
    const drivers: number[] = [];
    const members = scans.map(() => -1);
    let parent = NO_SCAN;
    for (let rest = junction.scans; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const { member, listed } = this.keyAt(junction, scan);
      members[scan] = member;
      if (member === group.parent && parent === NO_SCAN) parent = scan;
      if (listed && scans[scan].rows.count <= FEW_KEYS) drivers.push(scan);
    }
    if (drivers.length > 1) drivers.sort((a, b) => scans[a].rows.count - scans[b].rows.count);
    const tuples = parent === NO_SCAN ? undefined : this.query.scans[parent].tuples;
    return {
      growth: tuples ? tuples / rowCount(scans[parent].table.model) : 1,
      drivers,
      members,
      everyKey: hasFewKeys(group) ? everyKey(model.space, group) : undefined,
      passingKeys: [],
      keyCounts: [],
      messages: [],
      weights: [],
    };
  }

  /** Where most branches meet, the fewest distinct messages serve the most sub-joins. In a star that is a scan. */
  private overTree(tree: readonly Branching[]): number {
    this.tree = tree;
    let root = tree[0];
    for (const branching of tree) if (sizeOf(branching.junction.scans) > sizeOf(root.junction.scans)) root = branching;
    const centre = this.centreOf(tree, sizeOf(root.junction.scans));
    if (centre !== NO_SCAN) {
      const { source, scale } = this.weigh(centre);
      return source.total() * scale;
    }
    const meeting = this.meetingAt(root, NO_SCAN);
    return joinedRows(this.model.space, meeting) * this.scaleOf(root, meeting);
  }

  /** Of the networks that join others in the tree, the one with the most junctions in the query, if that is over `least`. */
  private centreOf(tree: readonly Branching[], least: number): number {
    let [seen, inner, centre] = [0, 0, NO_SCAN];
    for (const { scans } of tree) {
      inner |= seen & scans;
      seen |= scans;
    }
    for (let most = least; inner !== 0; inner &= inner - 1) {
      const scan = lowestScan(inner);
      if (this.degrees[scan] <= most || !this.scans[scan].table.engine) continue;
      centre = scan;
      most = this.degrees[scan];
    }
    return centre;
  }

  private scaleOf({ junction, scans }: Branching, { messages }: Meeting): number {
    const { growth } = this.stateOf(junction);
    let scale = growth === 1 ? 1 : growth ** (1 - sizeOf(scans));
    for (let i = 0; i < messages.length; i++) scale *= messages[i].scale;
    return scale;
  }

  /** The messages from all of a junction's scans but one. */
  private meetingAt(at: Branching, except: number): Meeting {
    const { junction } = at;
    const state = this.stateOf(junction);
    const group = this.model.groups[junction.group];
    const keys = this.keysAt(at, state);
    let members = 0;
    const messages: Message[] = [];
    for (let rest = at.scans; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      members = withMember(members, state.members[scan]);
      if (scan !== except) messages.push(this.messageFrom(scan, at, state));
    }
    this.plainWork += ROW_WORK * sizeOf(at.scans) * (keys ? keys.count : group.classes / 2);
    if (keys) return { group, messages, keys, correction: 0 };
    const correction =
      this.model.knownCorrection(junction.group, members) ??
      this.model.correction(
        junction.group,
        scansOf(at.scans).map((scan) => state.members[scan]),
      );
    return { group, messages, keys, correction };
  }

  private keysAt({ junction, scans }: Branching, state: JunctionState): KeySet | undefined {
    for (const driver of state.drivers) {
      if (driver === this.unfiltered || !(scans & (1 << driver))) continue;
      state.passingKeys[driver] ??= passingKeys(
        this.scans[driver],
        junction.keyOf[driver],
        this.model.groups[junction.group],
      );
      return state.passingKeys[driver];
    }
    return state.everyKey;
  }

  private countsAt(junction: Junction, scan: number): () => KeyCounts {
    const { model, scans, query } = this;
    const known = scan === this.unfiltered ? [] : this.stateOf(junction).keyCounts;
    const filters = scan === this.unfiltered ? [] : query.scans[scan].filters;
    return () => (known[scan] ??= keyCounts(model, scans[scan], filters, junction.keyOf[scan]));
  }

  /** Where what passes between a junction and one of its scans is kept, if these scans are behind it. */
  private shelfOf<T>(shelves: Map<ScanSet, T>[], scan: number, behind: ScanSet): Map<ScanSet, T> {
    const { unfiltered } = this;
    const shelf =
      scan + (unfiltered !== NO_SCAN && behind & (1 << unfiltered) ? (unfiltered + 1) * this.scans.length : 0);
    shelves[shelf] ??= new Map();
    return shelves[shelf];
  }

  private messageFrom(scan: number, toward: Branching, { messages }: JunctionState): Message {
    const behind = this.tree.length === 1 ? 1 << scan : reach(1 << scan, this.tree, toward);
    const shelf = this.shelfOf(messages, scan, behind);
    let message = shelf.get(behind);
    if (!message) {
      message = this.newMessage(scan, toward);
      shelf.set(behind, message);
    }
    return message;
  }

  private weightsFrom(branching: Branching, scan: number): Weights {
    const { junction, scans } = branching;
    const behind = (1 << scan) | reach(scans & ~(1 << scan), this.tree, branching);
    const shelf = this.shelfOf(this.stateOf(junction).weights, scan, behind);
    let found = shelf.get(behind);
    if (!found) {
      const meeting = this.meetingAt(branching, scan);
      const weights = weightsFor(this.scans[scan].table, junction.keyOf[scan], meeting, this.countsAt(junction, scan));
      found = { weights, scale: this.scaleOf(branching, meeting) };
      shelf.set(behind, found);
    }
    return found;
  }

  /** A scan under the messages from all its junctions, or from all but the one that it sends `toward`. */
  private weigh(scan: number, toward?: Branching): { source: WeightedScan; scale: number } {
    const { table } = this.scans[scan];
    const own = scan === this.unfiltered ? this.model.unfiltered(table) : this.scans[scan];
    const incoming: KeyWeights[] = [];
    let { scale } = own;
    for (const branching of this.tree) {
      if (branching === toward || !(branching.scans & (1 << scan))) continue;
      const found = this.weightsFrom(branching, scan);
      incoming.push(found.weights);
      scale *= found.scale;
    }
    // A sum shares all its paths with smaller sub-joins, but for that of one key to the network's hub.
    const { engine } = table;
    if (engine) {
      const free = toward
        ? keyVariable(table, toward.junction.keyOf[scan])
        : engine.tree.nodes[engine.tree.hub].variable;
      for (const { key } of toward ? incoming : incoming.slice(-1))
        this.plainWork += own.cases.length * engine.plainWork([{ variable: keyVariable(table, key) }], free);
    }
    this.plainWork += ROW_WORK * own.rows.count * (1 + incoming.length);
    return { source: new WeightedScan(own, incoming), scale };
  }

  private newMessage(scan: number, toward: Branching): Message {
    const { junction } = toward;
    const { source, scale } = this.weigh(scan, toward);
    const group = this.model.groups[junction.group];
    return new Message(source, scale, junction.keyOf[scan], group, this.countsAt(junction, scan));
  }
}
