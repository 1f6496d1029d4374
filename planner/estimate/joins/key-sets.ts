/* A junction with few keys is summed key by key. Its vectors have a slot for each key, after slot 0 for all others. */

import { hasBit } from '../../inference/kernels/row-kernels.js';
import { cellsForWords } from '../../inference/memory/heap.js';
import type { Name } from '../../inference/memory/names.js';
import { OPERATION } from '../../inference/memory/operations.js';
import { SIMD_WORK, type Vector, type Workspace } from '../../inference/memory/workspace.js';
import type { KeyGroup } from '../../model/keys.js';
import type { FilteredScan } from '../filters/filtered-scan.js';
import { listRows } from '../filters/whole-rows.js';
import type { RowOrder } from '../tables/row-indexes.js';

export interface KeySet {
  readonly name: Name;
  readonly count: number;
  /** The address of its keys, as 32-bit words. 0 if it has every key of its group, in order. */
  readonly keys: number;
  /** The address of the slot of each key plus one, as 32-bit words. Also 0 if it has every key. */
  slots(): number;
}

/** Following an index to a row takes as long as passing over this many. */
const INDEX_WORK = 2;

export function everyKey(space: Workspace, { profiles }: KeyGroup): KeySet {
  return {
    name: space.tag(OPERATION.everyKey, profiles.keys.length),
    count: profiles.keys.length,
    keys: 0,
    slots: () => 0,
  };
}

/** The keys of a scan's passing rows. Its table must be kept whole, with its keys listed. */
export function passingKeys({ table, rows }: FilteredScan, key: number, { profiles }: KeyGroup): KeySet {
  const { space, messages } = table;
  const listed = table.model.keys[key].listed as Int32Array;
  const name = space.tag(space.join(OPERATION.keys, rows.name), key);
  const slotCells = cellsForWords(profiles.keys.length + 1);
  const keys = space.vector(name, cellsForWords(rows.count), messages, (out) => {
    const list = listRows(table, rows);
    const seen = space.scratch.take((profiles.keys.length >> 6) + 1);
    space.kernels.clear(seen, (profiles.keys.length >> 6) + 1);
    space.work += 2 * list.length;
    return distinctKeys(space.machine.words, out, seen, listed, list);
  });
  const computeSlots = (out: number) => {
    const { words } = space.machine;
    space.kernels.clear(out, slotCells);
    for (let i = 0; i < keys.length; i++) words[2 * out + words[2 * keys.at + i] + 1] = i + 1;
    space.work += SIMD_WORK * slotCells + keys.length;
    return slotCells;
  };
  const slots = () => space.vector(space.join(OPERATION.keySlots, name), slotCells, messages, computeSlots).at;
  return { name, count: keys.length, keys: keys.at, slots };
}

function distinctKeys(words: Int32Array, out: number, seen: number, listed: Int32Array, rows: Vector): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const key = listed[words[2 * rows.at + i]];
    if (key < 0 || hasBit(words, seen, key)) continue;
    words[2 * seen + (key >> 5)] |= 1 << key;
    words[2 * out + count++] = key;
  }
  return count;
}

function followIndex(words: Int32Array, out: number, { order, starts }: RowOrder, keys: KeySet, bits: number): number {
  let count = 0;
  for (let k = 0; k < keys.count; k++) {
    const key = words[2 * keys.keys + k];
    for (let i = starts[key]; i < starts[key + 1]; i++) {
      words[2 * out + count] = order[i];
      count += bits ? hasBit(words, bits, order[i]) : 1;
    }
  }
  return count;
}

function keepRowsWithSlot(words: Int32Array, out: number, rows: Vector, listed: Int32Array, slots: number): number {
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const row = words[2 * rows.at + i];
    words[2 * out + count] = row;
    count += Number(words[2 * slots + listed[row] + 1] !== 0);
  }
  return count;
}

/** The scan's passing rows whose key is in the set. */
export function rowsWithKeys({ table, rows }: FilteredScan, key: number, keys: KeySet): Vector {
  if (keys.keys === 0) return listRows(table, rows);
  const { space, messages } = table;
  const listed = table.model.keys[key].listed as Int32Array;
  const name = space.join(space.tag(space.join(OPERATION.rowsWithKeys, rows.name), key), keys.name);
  return space.vector(name, cellsForWords(rows.count + 1), messages, (out) => {
    const index = table.keyIndexes[key];
    const scanning = 2 * rows.count;
    const following = INDEX_WORK * keys.count * (index ? 1 + index.order.length / index.starts.length : 2);
    if (index && following < scanning) {
      space.work += following;
      space.credit(index.account, scanning - following);
      return followIndex(space.machine.words, out, index, keys, rows.bits);
    }
    const list = listRows(table, rows);
    const slots = keys.slots();
    space.work += list.length;
    table.observer?.onKeyScan(key, scanning - following);
    return keepRowsWithSlot(space.machine.words, out, list, listed, slots);
  });
}
