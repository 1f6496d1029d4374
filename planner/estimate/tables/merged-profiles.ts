import type { KeyGroup, KeyProfiles } from '../../model/keys.js';
import { numberKinds } from '../../model/row-kinds.js';

/** A group's profiles, made one wherever they have the same class, and the same counts in some members. That leaves few. */
export interface MergedProfiles {
  readonly keyClass: Uint16Array;
  readonly keys: Float64Array;
  /** By member. It is empty for the others. */
  readonly counts: readonly Float64Array[];
  /** For each of the group's profiles: the one that it became. */
  readonly places: Uint16Array;
}

const NO_COUNTS = new Float64Array(0);

/** `places` is filled, and has a word for each profile. */
export function mergeProfiles(
  { keyClass, keys, counts }: KeyProfiles,
  members: readonly number[],
  places: Uint16Array,
): MergedProfiles {
  const { kinds, firsts } = numberKinds([keyClass, ...members.map((member) => counts[member])]);
  places.set(kinds);
  const merged = {
    keyClass: new Uint16Array(firsts.length),
    keys: new Float64Array(firsts.length),
    counts: counts.map((_, member) => (members.includes(member) ? new Float64Array(firsts.length) : NO_COUNTS)),
    places,
  };
  for (let p = 0; p < places.length; p++) merged.keys[places[p]] += keys[p];
  for (let i = 0; i < firsts.length; i++) merged.keyClass[i] = keyClass[firsts[i]];
  for (const member of members)
    for (let i = 0; i < firsts.length; i++) merged.counts[member][i] = counts[member][firsts[i]];
  return merged;
}

/** The profiles merged by a member's counts and the parent's, which is what most questions need. */
export function mergeByMember({ profiles, parent }: KeyGroup, member: number): MergedProfiles {
  return mergeProfiles(profiles, parent >= 0 ? [member, parent] : [member], new Uint16Array(profiles.keys.length));
}

/** Adds up the product of two vectors over the keys. With `out`, it also adds each class's part there. */
export function sumOverMerged(
  cells: Float64Array,
  { keys, keyClass }: MergedProfiles,
  a: number,
  b: number,
  out: number,
): number {
  let total = 0;
  for (let p = 0; p < keys.length; p++) {
    const product = keys[p] * cells[a + p] * cells[b + p];
    if (out) cells[out + keyClass[p]] += product;
    total += product;
  }
  return total;
}
