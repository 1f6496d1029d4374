import type { KeyProfiles } from '../../model/keys.js';

/** A group's profiles, with the counts of only some members. */
export interface Profiles {
  readonly keyClass: Uint16Array;
  readonly keys: Float64Array;
  /** By member. It has holes. */
  readonly counts: readonly Uint32Array[];
}

/** Makes one profile of all those that have the same class, and the same counts in some members. That leaves few. */
export function mergedProfiles({ keyClass, keys, counts }: KeyProfiles, members: readonly number[]): Profiles {
  const own = members.map((member) => counts[member]);
  const mask = 2 ** Math.ceil(Math.log2(2 * keys.length + 2)) - 1;
  // Each slot is the first profile of its kind, plus one.
  const slots = new Int32Array(mask + 1);
  const sums = new Float64Array(keys.length);
  const firsts: number[] = [];
  for (let p = 0; p < keys.length; p++) {
    let hash = keyClass[p];
    for (let m = 0; m < own.length; m++) hash = Math.imul(hash, 0x9e3779b1) + own[m][p];
    let slot = (Math.imul(hash, 0x85ebca6b) >>> 12) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const first = slots[slot] - 1;
      let isSame = keyClass[first] === keyClass[p];
      for (let m = 0; isSame && m < own.length; m++) isSame = own[m][first] === own[m][p];
      if (isSame) break;
    }
    if (slots[slot] === 0) slots[slot] = firsts[firsts.push(p) - 1] + 1;
    sums[slots[slot] - 1] += keys[p];
  }
  const merged: Uint32Array[] = [];
  for (const member of members)
    merged[member] = new Uint32Array(firsts.length).map((_, i) => counts[member][firsts[i]]);
  return {
    keyClass: new Uint16Array(firsts.length).map((_, i) => keyClass[firsts[i]]),
    keys: new Float64Array(firsts.length).map((_, i) => sums[firsts[i]]),
    counts: merged,
  };
}
