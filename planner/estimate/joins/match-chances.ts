/* The chance that a row has a match at all, for semi joins, anti joins, groups and orders. */

import { addressOf } from '../../inference/memory/heap.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import type { Vector } from '../../inference/memory/workspace.js';
import { rowCount } from '../../model/model.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import type { MergedProfiles } from '../tables/merged-profiles.js';
import { type Branching, scansOf } from './join-graph.js';
import { type JoinModel, type ProfileTerm, sharedProfiles } from './join-model.js';
import { everyKey } from './key-sets.js';
import { type KeyWeights, WeightedScan } from './weighted-scan.js';

/** Powers up to this are taken by multiplying. */
const SMALL_COUNT = 4;

function chancesFromRows(chances: Float64Array, source: WeightedScan, listed: Int32Array): void {
  const { scale, table } = source.scan;
  const boost = scale * rowCount(table.model);
  const { rows, weights } = source.wholeRowWeights();
  for (let i = 0; i < rows.length; i++) {
    const profile = listed[rows[i]];
    if (profile >= 0) chances[profile] += (1 - chances[profile]) * Math.min(1, weights[i] * boost);
  }
}

/** A scan's rows and one of its keys. The scale of a scan whose filters were given up is not in its name. */
function extended({ space }: JoinModel, name: Name, source: WeightedScan, key: number): Name {
  return space.tag(space.tag(space.join(name, source.name), key), Number(source.scan.support === 0));
}

/** The share of the table's rows in each class of a key that pass. The last is that of the NULL keys. */
export function passingShares(model: JoinModel, source: WeightedScan, key: number): Vector {
  const { space } = model;
  const { scale, table } = source.scan;
  const { group, member } = table.model.keys[key];
  const { classes } = model.groups[group];
  return space.vector(extended(model, OPERATION.passingShares, source, key), classes + 1, table.messages, (out) => {
    const rows = model.classRows[group][member];
    const passing = source.byClass(key, classes).at;
    // The table may have been sampled, so its size is taken from the exact key counts where those say more.
    const keyed = model.keyedRows[group][member];
    const total = Math.max(rowCount(table.model), keyed);
    const { cells } = space.machine;
    for (let c = 0; c <= classes; c++) {
      const all = c < classes ? rows[c] : total - keyed;
      cells[out + c] = all > 0 ? Math.min(1, (cells[passing + c] * scale * total) / all) : 0;
    }
    space.work += 4 * classes;
    return classes + 1;
  });
}

/** For each merged profile: the chance that any of a member's rows passes, when each does with its class's share. */
export function chancesOfAny(
  chances: Float64Array,
  { keyClass, counts }: MergedProfiles,
  member: number,
  shares: Float64Array,
): void {
  const own = counts[member];
  for (let p = 0, last = -1, logMiss = 0; p < own.length; p++) {
    const share = shares[keyClass[p]];
    let chance = 0;
    if (own[p] > SMALL_COUNT && share > 0 && share < 1) {
      if (share !== last) logMiss = Math.log1p(-share);
      last = share;
      chance = -Math.expm1(logMiss * own[p]);
    } else for (let n = Math.min(own[p], SMALL_COUNT); n > 0; n--) chance += (1 - chance) * share;
    chances[p] = chance;
  }
}

/** For each key: the chance that some row of the scan with it passes, and has its own matches. */
function chancesOf(model: JoinModel, source: WeightedScan, key: number, partner: number): ProfileTerm {
  const { space } = model;
  const { table } = source.scan;
  const { group, member, listed } = table.model.keys[key];
  const layout = listed ? member : model.layoutOf(group, member, partner);
  const merged = model.profilesOf(group, [layout]);
  const length = listed ? merged.places.length + 1 : merged.keys.length;
  const name = space.tag(extended(model, OPERATION.chances, source, key), layout);
  const { at } = space.vector(name, length, table.messages, (out) => {
    space.kernels.clear(out, length);
    const chances = space.machine.cells.subarray(out, out + length);
    if (listed) chancesFromRows(chances.subarray(1), source, listed);
    else chancesOfAny(chances, merged, member, space.view(passingShares(model, source, key)));
    space.work += 4 * length;
    return length;
  });
  return { at, merged: listed ? undefined : merged };
}

/** Writes the terms' product, with a slot for each of so many keys. */
function multiplyByKey({ space }: JoinModel, out: number, keys: number, terms: readonly ProfileTerm[]): number {
  space.machine.cells[out] = 0;
  terms.forEach(({ at, merged }, i) => {
    if (merged) space.kernels.gatherClasses(out + 1, i > 0 ? out + 1 : 0, at, 0, keys, addressOf(merged.places));
    else space.multiply(out, 0, keys + 1, i > 0 ? [out, at] : [at]);
  });
  space.work += keys * terms.length;
  return keys + 1;
}

function weightsAt(
  model: JoinModel,
  scans: readonly FilteredScan[],
  tree: readonly Branching[],
  at: Branching,
  scan: number,
): KeyWeights {
  const { space } = model;
  const { group, keyOf } = at.junction;
  const { table } = scans[scan];
  const key = keyOf[scan];
  const { member, listed } = table.model.keys[key];
  const others = scansOf(at.scans & ~(1 << scan)).map((other) => ({
    source: matchedScan(model, scans, tree, other, at),
    key: keyOf[other],
  }));
  const all = others.reduce(
    (name, other) => extended(model, name, other.source, other.key),
    OPERATION.matchByKey as Name,
  );
  const terms = () => others.map((other) => chancesOf(model, other.source, other.key, member));
  const keys = everyKey(space, model.groups[group]);
  if (listed) {
    const byKey = (out: number) => multiplyByKey(model, out, keys.count, terms());
    return { key, name: all, keys, vector: () => space.vector(all, keys.count + 1, table.messages, byKey) };
  }

  const name = space.tag(space.join(OPERATION.matchByClass, all), member);
  const length = model.groups[group].classes + 1;
  function byClass(out: number): number {
    const partner = others[0].source.scan.table.model.keys[others[0].key].member;
    const factors = [...terms(), model.countsOf(group, member, partner)];
    model.sumOverKeys(group, factors, out);
    model.divideByRows(out, group, member);
    space.work += (sharedProfiles(factors)?.keys.length ?? keys.count) * factors.length;
    return length;
  }
  return { key, name, keys: undefined, vector: () => space.vector(name, length, table.messages, byClass) };
}

/** A scan with each row weighted by its chance of having a match in everything that `tree` joins to it. */
export function matchedScan(
  model: JoinModel,
  scans: readonly FilteredScan[],
  tree: readonly Branching[],
  scan: number,
  except?: Branching,
): WeightedScan {
  const own = tree.filter((branching) => branching !== except && branching.scans & (1 << scan));
  return new WeightedScan(
    scans[scan],
    own.map((branching) => weightsAt(model, scans, tree, branching, scan)),
  );
}
