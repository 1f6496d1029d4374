/* Counts a star's sub-joins among the rows of a key sample, by passing messages toward its centre key by key. */

import { addressOf } from '../../inference/memory/heap.js';
import { SIMD_WORK, type Vector, type Workspace } from '../../inference/memory/workspace.js';
import { rowCount } from '../../model/model.js';
import type { ScanSet } from '../../model/query.js';
import type { Condition } from '../filters/conditions.js';
import { conditionOf } from '../filters/filter-conditions.js';
import { listRows, wholeRowsPassing } from '../filters/whole-rows.js';
import { type Junction, lowestScan, reach, scansOf } from '../joins/join-graph.js';
import type { JoinModel, LoadedSample } from '../joins/join-model.js';
import { isCurrent, type Level } from '../joins/level.js';
import type { SharedLink } from '../tables/shared-model.js';

/** A scan's passing rows in the sample: a list of their numbers, and the address of their weights. */
interface SampledScan {
  readonly rows: Vector;
  readonly weights: number;
  readonly arms: Arm[];
}

/** The rows behind each key, with a slot for each after one for NULL. At a centre, also the chosen keys that have any. */
interface Message {
  readonly at: number;
  readonly slots: number[];
}

/** Where a scan meets a junction. */
interface Arm {
  readonly scan: SampledScan;
  readonly link: SharedLink;
  /** The scan, and all that lies behind it as seen from the junction. */
  readonly side: ScanSet;
  readonly meeting: Meeting;
  /** By the scans behind them. */
  readonly messages: Map<ScanSet, Message>;
}

interface Meeting {
  readonly junction: Junction;
  scans: ScanSet;
  /** By scan. */
  readonly arms: Arm[];
}

export type Centre = Readonly<Meeting>;

/** About how many rows a sub-join has for the chosen keys. No key outside these slots of that centre has any. */
export interface Counted {
  readonly rows: number;
  /** Kish's effective number of keys, which is 1 if one key has all those rows. */
  readonly keys: number;
  readonly centre: Centre;
  readonly slots: readonly number[];
}

/** Returns nothing unless the sample can tell which rows pass each filter that the model judges. */
function sampledScan(sample: LoadedSample, { query, scans }: Level, scan: number): SampledScan | undefined {
  const { filters, tuples } = query.scans[scan];
  const { rows: table, weights = [] } = sample.tables.get(query.scans[scan].table) ?? {};
  if (!table || !isCurrent(table, query.scans[scan])) return undefined;
  const conditions = filters.filter((_, i) => scans[scan].judged[i]).map((filter) => conditionOf(table, filter));
  if (conditions.includes(undefined)) return undefined;

  const { space } = table;
  const rows = listRows(table, wholeRowsPassing(table, conditions as Condition[]));
  // A table that has shrunk has lost its share of these rows. One that has grown need not have more like them.
  const left = Math.min(1, (tuples || Infinity) / rowCount(scans[scan].table.model));
  const { at } = space.blank(rows.length);
  const { cells, words } = space.machine;
  for (let i = 0; i < rows.length; i++) cells[at + i] = left * weights[words[2 * rows.at + i]];
  return { rows, weights: at, arms: [] };
}

export class SampledJoins {
  /** The multiplications so far, whatever was materialized. */
  work = 0;
  private readonly sample: LoadedSample;
  readonly centres: Meeting[] = [];
  /** The scans that the sample cannot answer for. */
  private missing: ScanSet = 0;
  private readonly operands: number[] = [];
  private readonly kept: number[] = [];
  /** It has a slot for each chosen key. */
  private readonly product: Vector;

  constructor(
    private readonly model: JoinModel,
    level: Level,
    centres: readonly Junction[],
  ) {
    const { junctions } = level;
    const sample = model.samples[centres[0].group] as LoadedSample;
    this.sample = sample;
    this.product = model.space.blank(1 + sample.keys.places.length);
    const scans: (SampledScan | undefined)[] = [];
    for (const scan of scansOf(reach(centres[0].scans, junctions))) scans[scan] = sampledScan(sample, level, scan);
    for (const junction of junctions) {
      const meeting: Meeting = { junction, scans: 0, arms: [] };
      const others = junctions.filter((other) => other !== junction);
      let domain: number | undefined;
      for (const place of scansOf(junction.scans)) {
        const [scan, link] = [scans[place], this.linkOf(level, junction, place)];
        domain ??= link?.domain;
        if (!scan || !link || link.domain !== domain) {
          this.missing |= 1 << place;
          continue;
        }
        meeting.scans |= 1 << place;
        meeting.arms[place] = { scan, link, side: reach(1 << place, others), meeting, messages: new Map() };
        scan.arms.push(meeting.arms[place]);
      }
      if (centres.includes(junction) && domain === sample.keys.domain) this.centres.push(meeting);
    }
  }

  /** Returns nothing where it has no rows, or the sample cannot tell. The count of one of its parts saves work. */
  count(subjoin: ScanSet, part?: Counted): Counted | undefined {
    if (subjoin & this.missing) return undefined;
    for (const centre of this.centres) {
      const present = centre.scans & subjoin;
      if (present & (present - 1))
        return this.countAt(centre, subjoin, part?.centre === centre ? part.slots : undefined);
    }
    return undefined;
  }

  private linkOf({ scans }: Level, { keyOf }: Junction, scan: number): SharedLink | undefined {
    const { id, keys } = scans[scan].table.model;
    const { columns } = this.model.groups[keys[keyOf[scan]].group].members[keys[keyOf[scan]].member];
    const table = this.sample.tables.get(id);
    return columns.length === 1 ? table?.links.find(({ column }) => column === columns[0]) : undefined;
  }

  private countAt(centre: Meeting, subjoin: ScanSet, within: readonly number[] | undefined): Counted | undefined {
    const { operands, kept } = this;
    let count = 0;
    let fewest = within;
    for (let rest = centre.scans & subjoin; rest !== 0; rest &= rest - 1) {
      const { at, slots } = this.messageOf(centre.arms[lowestScan(rest)], subjoin);
      if (!fewest || slots.length < fewest.length) fewest = slots;
      operands[count++] = at;
    }
    const slots = fewest as readonly number[];
    if (SIMD_WORK * count * this.product.length < (count - 1) * slots.length) count = this.multiplyAll(count);
    const { cells } = this.model.space.machine;
    let rows = 0;
    let squares = 0;
    let left = 0;
    for (let s = 0; s < slots.length; s++) {
      let product = 1;
      for (let i = 0; i < count; i++) product *= cells[operands[i] + slots[s]];
      rows += product;
      squares += product * product;
      kept[left] = slots[s];
      left += Number(product > 0);
    }
    this.work += count * slots.length;
    if (left === 0) return undefined;
    return { rows, keys: rows ** 2 / squares, centre, slots: 2 * left < slots.length ? kept.slice(0, left) : slots };
  }

  /** Where many keys are left, it is quicker to make so many operands into one for all keys. */
  private multiplyAll(count: number): 1 {
    const { at, length } = this.product;
    this.model.space.multiply(at, 0, length, this.operands.slice(0, count));
    this.work += SIMD_WORK * count * length;
    this.operands[0] = at;
    return 1;
  }

  private messageOf(arm: Arm, subjoin: ScanSet): Message {
    const behind = subjoin & arm.side;
    let message = arm.messages.get(behind);
    if (!message) {
      message = this.newMessage(this.model.space, arm, behind);
      arm.messages.set(behind, message);
    }
    return message;
  }

  private newMessage(space: Workspace, toward: Arm, behind: ScanSet): Message {
    const { rows, arms } = toward.scan;
    let { weights } = toward.scan;
    for (const arm of arms) {
      for (const other of arm === toward ? [] : scansOf(arm.meeting.scans & behind)) {
        if (arm.meeting.arms[other] === arm) continue;
        const incoming = this.messageOf(arm.meeting.arms[other], behind).at;
        const out = weights === toward.scan.weights ? space.blank(rows.length).at : weights;
        space.kernels.gatherKeys(out, weights, incoming, rows.at, rows.length, addressOf(arm.link.codes), 0);
        this.work += rows.length;
        weights = out;
      }
    }
    const { at } = space.blank(1 + this.sample.domains[toward.link.domain]);
    space.kernels.scatterKeys(at, weights, rows.at, rows.length, addressOf(toward.link.codes), 0);
    this.work += rows.length;
    const { cells } = space.machine;
    cells[at] = 0;
    const slots: number[] = [];
    const end = this.centres.includes(toward.meeting) ? this.product.length : 0;
    for (let slot = 1; slot < end; slot++) if (cells[at + slot] > 0) slots.push(slot);
    return { at, slots };
  }
}
