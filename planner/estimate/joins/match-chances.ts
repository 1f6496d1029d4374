/* The chance that a row has a match at all, for semi joins, anti joins, groups and orders. */

import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import type { Vector } from '../../inference/memory/workspace.js';
import { rowCount } from '../../model/model.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { type Branching, scansOf } from './join-graph.js';
import type { JoinModel } from './join-model.js';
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

/** The share of the table's rows in each class of a key that pass. The last is that of the NULL keys. */
export function passingShares(model: JoinModel, source: WeightedScan, key: number): Float64Array {
  const { scale, table } = source.scan;
  const { group, member } = table.model.keys[key];
  const { classes } = model.groups[group];
  const rows = model.classRows[group][member];
  const passing = model.space.view(source.byClass(key, classes));
  // The table may have been sampled, so its size is taken from the exact key counts where those say more.
  const keyed = rows.reduce((a, b) => a + b);
  const total = Math.max(rowCount(table.model), keyed);
  return new Float64Array(rows.length).map((_, c) => {
    const all = c < classes ? rows[c] : total - keyed;
    return all > 0 ? Math.min(1, (passing[c] * scale * total) / all) : 0;
  });
}

function chancesFromClasses(chances: Float64Array, model: JoinModel, source: WeightedScan, key: number): void {
  const { group, member } = source.scan.table.model.keys[key];
  const { profiles } = model.groups[group];
  const counts = profiles.counts[member];
  const hit = passingShares(model, source, key);
  const logMiss = hit.map((chance) => Math.log1p(-chance));
  for (let p = 0; p < counts.length; p++) {
    const c = profiles.keyClass[p];
    let chance = 0;
    if (counts[p] > SMALL_COUNT) chance = -Math.expm1(logMiss[c] * counts[p]);
    else for (let n = counts[p]; n > 0; n--) chance += (1 - chance) * hit[c];
    chances[p] = chance;
  }
}

/** A scan's rows and one of its keys. The scale of a scan whose filters were given up is not in its name. */
function extended({ space }: JoinModel, name: Name, source: WeightedScan, key: number): Name {
  return space.tag(space.tag(space.join(name, source.name), key), Number(source.scan.support === 0));
}

/** With a slot for each profile: the chance that some row of the scan with such a key passes, and has its own matches. */
function chancesOf(model: JoinModel, source: WeightedScan, key: number): Vector {
  const { space } = model;
  const { table } = source.scan;
  const { group, listed } = table.model.keys[key];
  const length = model.groups[group].profiles.keys.length + 1;
  return space.vector(extended(model, OPERATION.chances, source, key), length, table.messages, (out) => {
    space.kernels.clear(out, length);
    const chances = space.machine.cells.subarray(out + 1, out + length);
    if (listed) chancesFromRows(chances, source, listed);
    else chancesFromClasses(chances, model, source, key);
    space.work += 4 * length;
    return length;
  });
}

function meanByClass(model: JoinModel, out: number, group: number, member: number, byKey: Vector): void {
  const { profiles, classes } = model.groups[group];
  const { keyClass, keys } = profiles;
  const [counts, rows] = [profiles.counts[member], model.classRows[group][member]];
  const { cells } = model.space.machine;
  model.space.kernels.clear(out, classes + 1);
  for (let p = 0; p < keys.length; p++) cells[out + keyClass[p]] += cells[byKey.at + p + 1] * keys[p] * counts[p];
  for (let c = 0; c <= classes; c++) if (rows[c] > 0) cells[out + c] /= rows[c];
  model.space.work += 2 * keys.length;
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
  const keys = everyKey(space, model.groups[group]);
  function byKey(): Vector {
    if (others.length === 1) return chancesOf(model, others[0].source, others[0].key);
    return space.vector(all, keys.count + 1, table.messages, (out) => {
      space.multiply(
        out,
        0,
        keys.count + 1,
        others.map((other) => chancesOf(model, other.source, other.key).at),
      );
      return keys.count + 1;
    });
  }
  if (listed) return { key, name: all, keys, vector: byKey };

  const name = space.tag(space.join(OPERATION.matchByClass, all), member);
  const length = model.groups[group].classes + 1;
  const byClass = (out: number) => {
    meanByClass(model, out, group, member, byKey());
    return length;
  };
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
