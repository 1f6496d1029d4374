/* A scan whose rows are weighted by what they join, and the messages that it sends toward one more of its keys. */

import { addressOf } from '../../inference/memory/heap.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import type { Vector } from '../../inference/memory/workspace.js';
import type { Variable } from '../../inference/network/network.js';
import { type Likelihoods, likelihoodOf } from '../../inference/sparse/likelihood.js';
import type { SparseEngine } from '../../inference/sparse/sparse-engine.js';
import type { Case } from '../filters/cases.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { listRows } from '../filters/whole-rows.js';
import { keyVariable } from '../tables/loaded-table.js';
import { type KeySet, rowsWithKeys } from './key-sets.js';

/** A weight for the rows with each value of one of a table's keys. It is worked out when it is first wanted. */
export interface KeyWeights {
  readonly key: number;
  readonly name: Name;
  /** Where the table lists its keys, the vector may have a slot for each of these. Otherwise it is by class. */
  readonly keys: KeySet | undefined;
  vector(): Vector;
}

/** Rows kept whole: a list of their numbers, and the address of their weights. That is 0 if all are 1. */
interface WeightedRows {
  readonly rows: Vector;
  readonly weights: number;
}

export class WeightedScan {
  readonly name: Name;

  constructor(
    readonly scan: FilteredScan,
    private readonly incoming: readonly KeyWeights[],
  ) {
    const { space } = scan.table;
    let name = space.join(OPERATION.weightedScan, scan.name);
    for (const weights of incoming) name = space.join(space.tag(name, weights.key), weights.name);
    this.name = name;
  }

  /** The passing rows in each class of a key. */
  byClass(key: number, classes: number): Vector {
    const { table } = this.scan;
    const { space, model } = table;
    const name = space.tag(space.join(OPERATION.classMessage, this.name), key);
    return space.vector(name, classes + 1, table.messages, (out) => {
      space.kernels.clear(out, classes + 1);
      for (const evidence of this.evidence())
        space.addScaled(
          out,
          (table.engine as SparseEngine).marginal(evidence, keyVariable(table, key)),
          model.networkRows,
        );
      if (this.scan.rows.count === 0) return classes + 1;
      const { rows, weights } = this.wholeRows();
      space.kernels.scatterClasses(out, weights, rows.at, rows.length, addressOf(model.keys[key].whole));
      return classes + 1;
    });
  }

  /** The passing rows with each of some keys. The table must list that key. */
  byKey(key: number, keys: KeySet): Vector {
    const { space, model, messages } = this.scan.table;
    const name = space.join(space.tag(space.join(OPERATION.keyMessage, this.name), key), keys.name);
    return space.vector(name, keys.count + 1, messages, (out) => {
      const slots = keys.slots();
      const { rows, weights } = this.wholeRows({ key, keys });
      space.kernels.clear(out, keys.count + 1);
      space.kernels.scatterKeys(
        out,
        weights,
        rows.at,
        rows.length,
        addressOf(model.keys[key].listed as Int32Array),
        slots,
      );
      space.machine.cells[out] = 0;
      return keys.count + 1;
    });
  }

  /** Whether a column's value decides alone if a row passes. */
  isDeterminedBy(variable: Variable): boolean {
    const { determines } = this.scan.table.model.columns[variable];
    const isDecided = (stretch: Case[number]) =>
      !stretch.chances && (stretch.variable === variable || determines.includes(stretch.variable));
    return this.incoming.length === 0 && this.scan.cases.every((one) => one.every(isDecided));
  }

  /** The weight of all passing rows. */
  total(): number {
    const { space, messages, engine, model } = this.scan.table;
    return space.scalar(space.join(OPERATION.total, this.name), messages, () => {
      let total = 0;
      for (const evidence of this.evidence())
        total += model.networkRows * (engine as SparseEngine).probability(evidence);
      const { rows, weights } = this.wholeRows();
      return total + (weights ? space.multiply(0, 0, rows.length, [weights]) : rows.length);
    });
  }

  /** The network's passing rows in each cell of a table over `free`. */
  networkRows(free: readonly Variable[], cells: number): Float64Array {
    const { engine, model } = this.scan.table;
    const rows = new Float64Array(cells);
    for (const evidence of this.evidence()) engine?.addJoint(rows, model.networkRows, evidence, free);
    return rows;
  }

  /** The passing rows kept whole that have any weight. */
  wholeRowWeights(): { rows: Int32Array; weights: Float64Array } {
    const { space } = this.scan.table;
    const { rows, weights } = this.wholeRows();
    const all = space.viewWords(rows);
    if (!weights) return { rows: all, weights: new Float64Array(all.length).fill(1) };
    const { cells } = space.machine;
    const kept = { rows: new Int32Array(all.length), weights: new Float64Array(all.length) };
    let count = 0;
    for (let i = 0; i < all.length; i++) {
      if (cells[weights + i] === 0) continue;
      kept.rows[count] = all[i];
      kept.weights[count++] = cells[weights + i];
    }
    return { rows: kept.rows.subarray(0, count), weights: kept.weights.subarray(0, count) };
  }

  /** Each case's evidence, with the weights on its keys. */
  private evidence(): readonly Likelihoods[] {
    const { table, evidence } = this.scan;
    if (this.incoming.length === 0 || evidence.length === 0) return evidence;
    const onKeys = this.incoming.map((weights) =>
      likelihoodOf(table.space, keyVariable(table, weights.key), weights.vector()),
    );
    if (onKeys.length > 1) onKeys.sort((a, b) => a.variable - b.variable);
    return evidence.map((own) => own.concat(onKeys));
  }

  /** Only rows with a key in the smallest set can count. The weights last until the next query of a network. */
  private wholeRows(wanted?: Pick<KeyWeights, 'key' | 'keys'>): WeightedRows {
    const { scan, incoming } = this;
    const { space, model } = scan.table;
    let fewest = wanted?.keys?.keys ? wanted : undefined;
    for (const weights of incoming)
      if (weights.keys?.keys && weights.keys.count < (fewest?.keys?.count ?? Infinity)) fewest = weights;
    const rows = fewest?.keys ? rowsWithKeys(scan, fewest.key, fewest.keys) : listRows(scan.table, scan.rows);
    space.work += rows.length * (1 + incoming.length);
    if (incoming.length === 0 || rows.length === 0) return { rows, weights: 0 };

    const vectors = incoming.map((weights) => weights.vector().at);
    const slots = incoming.map(({ keys }) => keys?.slots() ?? 0);
    space.scratch.reset();
    const out = space.scratch.take(rows.length);
    for (let i = 0; i < incoming.length; i++) {
      const { whole, listed } = model.keys[incoming[i].key];
      const soFar = i > 0 ? out : 0;
      if (listed && incoming[i].keys)
        space.kernels.gatherKeys(out, soFar, vectors[i], rows.at, rows.length, addressOf(listed), slots[i]);
      else space.kernels.gatherClasses(out, soFar, vectors[i], rows.at, rows.length, addressOf(whole));
    }
    return { rows, weights: out };
  }
}
