/* The rows that the networks give a star's sub-joins for the keys of a key sample. Its vectors have a slot for each. */

import { sumOf } from '../../inference/network/sum.js';
import type { ScanSet } from '../../model/query.js';
import { lowestScan, scansOf } from '../joins/join-graph.js';
import type { JoinModel, LoadedSample } from '../joins/join-model.js';
import type { JunctionState } from '../joins/junction-state.js';
import type { KeySet } from '../joins/key-sets.js';
import type { Subjoins } from '../joins/subjoins.js';
import type { Centre } from './sampled-joins.js';

/** At one centre. */
export class ModelledKeys {
  /** By the keys that the networks sum over, then by the scans behind a message: the address of its vector. */
  private readonly vectors = new Map<KeySet | undefined, Map<ScanSet, number>>();
  private readonly places: Int32Array;
  private readonly state: JunctionState;

  constructor(
    private readonly model: JoinModel,
    private readonly subjoins: Subjoins,
    private readonly centre: Centre,
  ) {
    this.places = (model.samples[centre.junction.group] as LoadedSample).keys.places;
    this.state = subjoins.selectivity.stateOf(centre.junction);
  }

  /** The sub-join must have two of the centre's scans. */
  rowsOf(subjoin: ScanSet): number {
    const { centre, state } = this;
    const present = centre.scans & subjoin;
    const keys = state.keysOf(present);
    const known = this.vectors.get(keys) ?? new Map<ScanSet, number>();
    if (known.size === 0) this.vectors.set(keys, known);
    const operands: number[] = [];
    for (let rest = present; rest !== 0; rest &= rest - 1) {
      const scan = lowestScan(rest);
      const behind = subjoin & centre.arms[scan].side;
      let at = known.get(behind);
      if (at === undefined) {
        at = this.vectorFrom(scan, subjoin, keys);
        known.set(behind, at);
      }
      operands.push(at);
    }
    return state.growth * this.model.space.multiply(0, 0, 1 + this.places.length, operands);
  }

  /** Of its class's message, or of its own, a key has the share of the rows that the sample stands for. */
  private vectorFrom(scan: number, subjoin: ScanSet, keys: KeySet | undefined): number {
    const { places, model, state } = this;
    const { junction, arms } = this.centre;
    const { isListed, profiles } = model.groups[junction.group];
    const rows = (keys ? profiles.counts : model.classRows[junction.group])[state.members[scan]];
    const message = this.subjoins.selectivity.messageIn(subjoin, scan, junction);
    const logProduct = sumOf(scansOf(subjoin & arms[scan].side).map((one) => this.subjoins.logSizes[one]));
    const scale = (message.scale * Math.exp(logProduct)) / state.growth;
    const from = (keys ? message.byKey(keys) : message.byClass()).at;
    const slots = keys?.slots();
    const { at } = model.space.blank(1 + places.length);
    const { cells, words } = model.space.machine;
    const { covered } = arms[scan].link;
    for (let code = 0; code < places.length; code++) {
      const place = isListed && !keys ? profiles.keyClass[places[code]] : places[code];
      const cell = slots ? words[2 * slots + place + 1] : place + Number(!!keys);
      if (rows[place] > 0 && (!keys || cell > 0))
        cells[at + 1 + code] = scale * cells[from + cell] * Math.min(1, covered[code] / rows[place]);
    }
    model.space.work += places.length;
    return at;
  }
}
