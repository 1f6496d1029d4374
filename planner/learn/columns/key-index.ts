import type { Cell } from '../../model/schema.js';

/** Most keys are whole numbers below this, and those need no hash. */
const DIRECT = 2 ** 22;

const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);

const isDirect = (value: Cell): value is number => typeof value === 'number' && (value & (DIRECT - 1)) === value;

function hashOf(value: Cell): number {
  let hash = 0x811c9dc5 | 0;
  if (typeof value === 'string') {
    for (let i = 0; i < value.length; i++) hash = Math.imul(hash ^ value.charCodeAt(i), 0x01000193);
  } else {
    float[0] = value;
    hash = Math.imul(floatWords[0] ^ (floatWords[0] >>> 16), 0x85ebca6b) ^ floatWords[1];
    hash = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  }
  return hash ^ (hash >>> 15);
}

/** Numbers distinct cells from 0 up, by open addressing. For millions of keys it takes a third of a Map's memory. */
export class KeyIndex<T extends Cell = Cell> {
  readonly values: T[];
  /** By value: its number plus one. */
  private direct = new Int32Array(256);
  /** Each slot is a hash, and the value's number plus one. */
  private slots: Int32Array;
  private hashed = 0;

  /** `known` has no cell twice. */
  constructor(known: readonly T[] = []) {
    this.values = known.slice();
    const hashed = known.length > 0 && isDirect(known[known.length >> 1]) ? 0 : known.length;
    this.slots = new Int32Array(2 * 2 ** Math.ceil(Math.log2(2 * hashed + 256)));
    for (let i = 0; i < known.length; i++) this.put(known[i], isDirect(known[i]) ? 0 : hashOf(known[i]), i + 1);
  }

  /** Returns -1 for a cell that was not added. */
  find(value: T): number {
    return this.lookUp(value, isDirect(value) ? 0 : hashOf(value));
  }

  add(value: T): number {
    const hash = isDirect(value) ? 0 : hashOf(value);
    const found = this.lookUp(value, hash);
    if (found >= 0) return found;
    this.put(value, hash, this.values.push(value));
    return this.values.length - 1;
  }

  private lookUp(value: T, hash: number): number {
    const { direct, slots, values } = this;
    if (isDirect(value)) return value < direct.length ? direct[value] - 1 : -1;
    const mask = slots.length - 2;
    let at = (hash << 1) & mask;
    while (slots[at + 1] !== 0 && (slots[at] !== hash || values[slots[at + 1] - 1] !== value)) at = (at + 2) & mask;
    return slots[at + 1] - 1;
  }

  private put(value: T, hash: number, count: number): void {
    if (isDirect(value)) {
      if (value >= this.direct.length) this.growDirect(value);
      this.direct[value] = count;
    } else {
      if (4 * this.hashed++ >= this.slots.length) this.growSlots();
      this.fillSlot(hash, count);
    }
  }

  private fillSlot(hash: number, count: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let at = (hash << 1) & mask;
    while (slots[at + 1] !== 0) at = (at + 2) & mask;
    slots[at] = hash;
    slots[at + 1] = count;
  }

  private growDirect(value: number): void {
    const old = this.direct;
    this.direct = new Int32Array(2 ** (32 - Math.clz32(value)));
    this.direct.set(old);
  }

  private growSlots(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.fillSlot(old[at], old[at + 1]);
  }
}

export const keyIndex = <T extends Cell = Cell>(known?: readonly T[]) => new KeyIndex(known);
