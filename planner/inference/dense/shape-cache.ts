import type { Evidence, Shape, Variable } from '../network/network.js';

/** Finds what was compiled for a query's shape, without allocating. */
export interface ShapeCache<T> {
  get(evidence: Evidence, free: readonly Variable[]): T | undefined;
  set(evidence: Evidence, shape: Required<Shape>, value: T, bytes: number): void;
}

interface Entry<T> {
  readonly shape: Required<Shape>;
  readonly value: T;
  readonly bytes: number;
  lastUse: number;
}

function mix(value: number): number {
  const bits = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d);
  return Math.imul(bits ^ (bits >>> 12), 0x297a2d39);
}

/** The order of the evidence does not matter; that of the free variables does. */
function hashOf(evidence: Evidence, free: readonly Variable[]): number {
  let hash = 0;
  for (const [variable, value] of evidence) hash = (hash + mix(2 * variable + (typeof value === 'number' ? 1 : 2))) | 0;
  for (const variable of free) hash = mix(hash + variable + 0x10001);
  return hash >> 2;
}

function matches(shape: Required<Shape>, evidence: Evidence, free: readonly Variable[]): boolean {
  if (shape.free.length !== free.length || shape.bound.length + shape.observed.length !== evidence.size) return false;
  for (let i = 0; i < free.length; i++) if (shape.free[i] !== free[i]) return false;
  for (const variable of shape.bound) if (typeof evidence.get(variable) !== 'object') return false;
  for (const variable of shape.observed) if (typeof evidence.get(variable) !== 'number') return false;
  return true;
}

/** When full, it drops the entries used longest ago until it is half full. */
export function shapeCache<T>(maxBytes: number): ShapeCache<T> {
  const entries = new Map<number, Entry<T>>();
  let [clock, total] = [0, 0];
  function drop(hash: number): void {
    total -= entries.get(hash)?.bytes ?? 0;
    entries.delete(hash);
  }

  return {
    get(evidence, free) {
      const entry = entries.get(hashOf(evidence, free));
      if (!entry || !matches(entry.shape, evidence, free)) return undefined;
      entry.lastUse = ++clock;
      return entry.value;
    },
    set(evidence, shape, value, bytes) {
      if (total + bytes > maxBytes) {
        for (const [hash] of [...entries].sort((a, b) => a[1].lastUse - b[1].lastUse))
          if (total > maxBytes / 2) drop(hash);
      }
      const hash = hashOf(evidence, shape.free);
      drop(hash);
      entries.set(hash, { shape, value, bytes, lastUse: ++clock });
      total += bytes;
    },
  };
}
