import type { Cell } from '../../model/schema.js';

/** Numbers distinct cells from 0 up. */
export interface KeyIndex<T = Cell> {
  readonly values: readonly T[];
  add(value: T): number;
  /** Returns -1 for a cell that was not added. */
  find(value: T): number;
}

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

function hashOf(value: Cell): number {
  let hash = 0x811c9dc5 | 0;
  if (typeof value === 'string') {
    for (let i = 0; i < value.length; i++) hash = Math.imul(hash ^ value.charCodeAt(i), 0x01000193);
  } else {
    // Adding zero turns -0 into 0.
    float[0] = value + 0;
    hash = Math.imul(floatWords[0] ^ (floatWords[0] >>> 16), 0x85ebca6b) ^ floatWords[1];
    hash = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  }
  return hash ^ (hash >>> 15);
}

/** Open addressing over typed arrays. For millions of keys it takes a third of a Map's memory. */
export function keyIndex<T extends Cell = Cell>(known: readonly T[] = []): KeyIndex<T> {
  const values: T[] = [];
  // Each slot is a hash, and the value's number plus one.
  let slots = new Int32Array(2 * 2 ** Math.ceil(Math.log2(2 * known.length + 256)));

  function slotOf(value: T | undefined, hash: number): number {
    const mask = slots.length - 2;
    let at = (hash << 1) & mask;
    while (slots[at + 1] !== 0 && (slots[at] !== hash || values[slots[at + 1] - 1] !== value)) at = (at + 2) & mask;
    return at;
  }

  function grow(): void {
    const old = slots;
    slots = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = slotOf(undefined, old[from]);
      slots[to] = old[from];
      slots[to + 1] = old[from + 1];
    }
  }

  function add(value: T): number {
    if (4 * values.length >= slots.length) grow();
    const hash = hashOf(value);
    const at = slotOf(value, hash);
    if (slots[at + 1] === 0) {
      slots[at] = hash;
      slots[at + 1] = values.push(value);
    }
    return slots[at + 1] - 1;
  }

  for (const value of known) add(value);
  return { values, add, find: (value) => slots[slotOf(value, hashOf(value)) + 1] - 1 };
}
