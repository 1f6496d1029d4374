/* The product of the messages that meet at a junction: class by class, or key by key where few keys can pass. */

import { addressOf } from '../../inference/memory/heap.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import type { Vector, Workspace } from '../../inference/memory/workspace.js';
import type { KeyGroup } from '../../model/keys.js';
import type { LoadedTable } from '../tables/loaded-table.js';
import type { KeyCounts } from './key-filters.js';
import type { KeySet } from './key-sets.js';
import type { KeyWeights, WeightedScan } from './weighted-scan.js';

/** What a scan, with all that is behind it, sends toward a junction. Its vectors count rows; `scale` makes them shares. */
export class Message {
  private classVector: Vector | undefined = undefined;
  private lastKeys: KeySet | undefined = undefined;
  private keyVector: Vector | undefined = undefined;

  constructor(
    readonly source: WeightedScan,
    readonly scale: number,
    private readonly key: number,
    private readonly group: KeyGroup,
    private readonly counts: () => KeyCounts,
  ) {}

  byClass(): Vector {
    this.classVector ??= this.source.byClass(this.key, this.group.classes);
    return this.classVector;
  }

  /** A key has its share of its class's message, unless the table knows each key's own. */
  byKey(keys: KeySet): Vector {
    if (keys !== this.lastKeys) {
      const { table } = this.source.scan;
      this.keyVector = table.model.keys[this.key].listed
        ? this.source.byKey(this.key, keys)
        : spreadOverKeys(table, this.group, keys, this.counts(), this);
      this.lastKeys = keys;
    }
    return this.keyVector as Vector;
  }

  /** Follows `name` with all that its vectors depend on. */
  extend(name: Name, isByKey: boolean): Name {
    const { space, model } = this.source.scan.table;
    const own = space.tag(space.join(name, this.source.name), this.key);
    return isByKey && !model.keys[this.key].listed ? space.join(own, this.counts().name) : own;
  }
}

/** Each key's share of its class's rows. */
function keyShares({ space, messages }: LoadedTable, { profiles }: KeyGroup, keys: KeySet, counts: KeyCounts): Vector {
  const name = space.join(space.join(OPERATION.keyShares, keys.name), counts.name);
  return space.vector(name, keys.count + 1, messages, (out) => {
    const { cells, words } = space.machine;
    const { byKey, byClass } = counts;
    cells[out] = 0;
    for (let i = 0; i < keys.count; i++) {
      const key = keys.keys ? words[2 * keys.keys + i] : i;
      cells[out + i + 1] = byKey[key] > 0 ? byKey[key] / byClass[profiles.keyClass[key]] : 0;
    }
    space.work += 2 * keys.count;
    return keys.count + 1;
  });
}

function spreadOverKeys(
  table: LoadedTable,
  group: KeyGroup,
  keys: KeySet,
  counts: KeyCounts,
  message: Message,
): Vector {
  const { space } = table;
  const name = message.extend(space.join(OPERATION.spreadOverKeys, keys.name), true);
  return space.vector(name, keys.count + 1, table.messages, (out) => {
    const shares = keyShares(table, group, keys, counts).at;
    const byClass = message.byClass().at;
    space.machine.cells[out] = 0;
    space.kernels.gatherClasses(
      out + 1,
      shares + 1,
      byClass,
      keys.keys,
      keys.count,
      addressOf(group.profiles.keyClass),
    );
    space.work += keys.count;
    return keys.count + 1;
  });
}

/** One junction of a sub-join. */
export interface Meeting {
  readonly group: KeyGroup;
  readonly messages: readonly Message[];
  /** Without keys, the address of the classes' correction. */
  readonly keys: KeySet | undefined;
  readonly correction: number;
}

function operandsOf({ messages, keys, correction }: Meeting): number[] {
  const operands = keys ? [] : [correction];
  for (let i = 0; i < messages.length; i++) operands.push(keys ? messages[i].byKey(keys).at : messages[i].byClass().at);
  return operands;
}

const widthOf = ({ keys, group }: Meeting) => 1 + (keys ? keys.count : group.classes);

/** The rows of the sub-join, before its messages' scales. */
export const joinedRows = (space: Workspace, meeting: Meeting) =>
  space.multiply(0, 0, widthOf(meeting), operandsOf(meeting));

/** What the meeting's messages make of a row of another table, which joins there by `key`. */
export function weightsFor(table: LoadedTable, key: number, meeting: Meeting, countsOf: () => KeyCounts): KeyWeights {
  const { space, messages: account } = table;
  const { group, messages, keys } = meeting;
  const width = widthOf(meeting);
  const counts = keys && !table.model.keys[key].listed ? countsOf() : undefined;
  let name: Name = space.tag(space.tag(OPERATION.classJunction, account), key);
  if (keys) name = space.join(counts ? space.join(OPERATION.classSums, counts.name) : OPERATION.keyJunction, keys.name);
  for (const message of messages) name = message.extend(name, keys !== undefined);

  function product(out: number): number {
    space.multiply(out, 0, width, operandsOf(meeting));
    return width;
  }
  if (!keys || !counts) return { key, name, keys, vector: () => space.vector(name, width, account, product) };
  const byClass = (out: number) => {
    const operands = [...operandsOf(meeting), keyShares(table, group, keys, counts).at];
    space.scratch.reset();
    const byKey = space.scratch.take(width);
    space.multiply(byKey, 0, width, operands);
    space.kernels.clear(out, group.classes + 1);
    space.kernels.scatterClasses(out, byKey + 1, keys.keys, keys.count, addressOf(group.profiles.keyClass));
    space.work += keys.count;
    return group.classes + 1;
  };
  return { key, name, keys: undefined, vector: () => space.vector(name, group.classes + 1, account, byClass) };
}
