import type { Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { keyVariable } from '../tables/loaded-table.js';
import { type Branching, isForest, type Junction, joinTree, lowestScan, reach, scansOf, sizeOf } from './join-graph.js';
import { type JoinModel, withMember } from './join-model.js';
import { joinedRows, type Meeting, Message, weightsFor } from './junction-product.js';
import { JunctionState, NO_SCAN, type Weights } from './junction-state.js';
import { type KeyWeights, WeightedScan } from './weighted-scan.js';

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
    query: Query,
    private readonly scans: readonly FilteredScan[],
    private readonly junctions: readonly Junction[],
  ) {
    this.isForest = junctions.length < 2 || isForest(junctions);
    this.states = junctions.map((junction) => new JunctionState(model, query, scans, junction));
    this.degrees = scans.map(() => 0);
    for (const junction of junctions) for (const scan of scansOf(junction.scans)) this.degrees[scan]++;
  }

  /** With `unfiltered`, that scan's filters are left out. */
  of(subjoin: ScanSet, unfiltered = NO_SCAN): number {
    this.unfiltered = unfiltered;
    if (this.isForest) return this.overTree(this.branchingsOf(subjoin));
    const { junctions: tree, closing } = joinTree(this.junctions, subjoin);
    let selectivity = this.overTree(tree);
    // An equality that closes a cycle is taken to be independent of the tree.
    for (const pair of closing) {
      selectivity *= this.overTree([pair]);
      for (const scan of scansOf(pair.scans)) if (scan !== unfiltered) selectivity /= this.scans[scan].selectivity;
    }
    return selectivity;
  }

  /** What a scan sends to one of a sub-join's junctions. The query must close no cycle. */
  messageIn(subjoin: ScanSet, scan: number, junction: Junction): Message {
    this.unfiltered = NO_SCAN;
    this.tree = this.branchingsOf(subjoin);
    const toward = this.tree.find((one) => one.junction === junction) as Branching;
    return this.messageFrom(scan, toward, this.stateOf(junction));
  }

  private branchingsOf(subjoin: ScanSet): Branching[] {
    const tree: Branching[] = [];
    for (const junction of this.junctions) {
      const present = junction.scans & subjoin;
      if (present & (present - 1)) tree.push({ junction, scans: present });
    }
    return tree;
  }

  stateOf(junction: Junction): JunctionState {
    return this.states[this.junctions.indexOf(junction)];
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
    const keys = state.keysOf(at.scans, this.unfiltered);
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

  private messageFrom(scan: number, toward: Branching, state: JunctionState): Message {
    const behind = this.tree.length === 1 ? 1 << scan : reach(1 << scan, this.tree, toward);
    const shelf = state.messagesFrom(scan, behind, this.unfiltered);
    let message = shelf.get(behind);
    if (!message) {
      message = this.newMessage(scan, toward, state);
      shelf.set(behind, message);
    }
    return message;
  }

  private weightsFrom(branching: Branching, scan: number): Weights {
    const { junction, scans } = branching;
    const behind = (1 << scan) | reach(scans & ~(1 << scan), this.tree, branching);
    const state = this.stateOf(junction);
    const shelf = state.weightsTo(scan, behind, this.unfiltered);
    let found = shelf.get(behind);
    if (!found) {
      const meeting = this.meetingAt(branching, scan);
      const counts = state.countsOf(scan, this.unfiltered);
      const weights = weightsFor(this.scans[scan].table, junction.keyOf[scan], meeting, counts);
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

  private newMessage(scan: number, toward: Branching, state: JunctionState): Message {
    const { junction } = toward;
    const { source, scale } = this.weigh(scan, toward);
    const group = this.model.groups[junction.group];
    return new Message(source, scale, junction.keyOf[scan], group, state.countsOf(scan, this.unfiltered));
  }
}
