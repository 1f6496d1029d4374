import { rowCount } from '../../model/model.js';
import type { Query, ScanSet } from '../../model/query.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { FEW_KEYS, hasFewKeys, type Junction, lowestScan } from './join-graph.js';
import type { JoinModel } from './join-model.js';
import type { Message } from './junction-product.js';
import { type KeyCounts, keyCounts } from './key-filters.js';
import { everyKey, type KeySet, passingKeys } from './key-sets.js';
import type { KeyWeights } from './weighted-scan.js';

export const NO_SCAN = -1;

export interface Weights {
  readonly weights: KeyWeights;
  readonly scale: number;
}

/** What is worked out once for a junction, and shared by all the sub-joins of a query. Arrays are by scan. */
export class JunctionState {
  /** A parent table that has grown has more keys, and two rows are that much less likely to share one. */
  readonly growth: number;
  readonly members: number[];
  /** The scans that can name their passing keys, the fewest first. */
  private readonly drivers: number[] = [];
  private readonly everyKey: KeySet | undefined;
  private readonly passingKeys: KeySet[] = [];
  private readonly keyCounts: KeyCounts[] = [];
  /** By the scans behind the message; then the same again for each scan that is left unfiltered. */
  private readonly messages: Map<ScanSet, Message>[] = [];
  /** The same for what the junction sends to a scan. */
  private readonly weights: Map<ScanSet, Weights>[] = [];

  constructor(
    private readonly model: JoinModel,
    private readonly query: Query,
    private readonly scans: readonly FilteredScan[],
    private readonly junction: Junction,
  ) {
    const group = model.groups[junction.group];
    this.members = scans.map(() => -1);
    let parent = NO_SCAN;
    for (let rest = junction.scans; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const { member, listed } = scans[scan].table.model.keys[junction.keyOf[scan]];
      this.members[scan] = member;
      if (member === group.parent && parent === NO_SCAN) parent = scan;
      if (listed && scans[scan].rows.count <= FEW_KEYS) this.drivers.push(scan);
    }
    if (this.drivers.length > 1) this.drivers.sort((a, b) => scans[a].rows.count - scans[b].rows.count);
    const tuples = parent === NO_SCAN ? undefined : query.scans[parent].tuples;
    this.growth = tuples ? tuples / rowCount(scans[parent].table.model) : 1;
    this.everyKey = hasFewKeys(group) ? everyKey(model.space, group) : undefined;
  }

  /** The keys that a sum over these scans goes by. Returns nothing where it goes by classes. */
  keysOf(present: ScanSet, unfiltered = NO_SCAN): KeySet | undefined {
    const { model, scans, junction } = this;
    for (const driver of this.drivers) {
      if (driver === unfiltered || !(present & (1 << driver))) continue;
      this.passingKeys[driver] ??= passingKeys(scans[driver], junction.keyOf[driver], model.groups[junction.group]);
      return this.passingKeys[driver];
    }
    return this.everyKey;
  }

  countsOf(scan: number, unfiltered: number): () => KeyCounts {
    const { model, scans, query, junction } = this;
    const known = scan === unfiltered ? [] : this.keyCounts;
    const filters = scan === unfiltered ? [] : query.scans[scan].filters;
    return () => (known[scan] ??= keyCounts(model, scans[scan], filters, junction.keyOf[scan]));
  }

  messagesFrom(scan: number, behind: ScanSet, unfiltered: number): Map<ScanSet, Message> {
    return this.shelfOf(this.messages, scan, behind, unfiltered);
  }

  weightsTo(scan: number, behind: ScanSet, unfiltered: number): Map<ScanSet, Weights> {
    return this.shelfOf(this.weights, scan, behind, unfiltered);
  }

  /** Where what passes between the junction and one of its scans is kept, if these scans are behind it. */
  private shelfOf<T>(shelves: Map<ScanSet, T>[], scan: number, behind: ScanSet, unfiltered: number): Map<ScanSet, T> {
    const shelf =
      scan + (unfiltered !== NO_SCAN && behind & (1 << unfiltered) ? (unfiltered + 1) * this.scans.length : 0);
    shelves[shelf] ??= new Map();
    return shelves[shelf];
  }
}
