import type { KeyGroup, KeyProfiles } from '../../model/keys.js';

/** A group's profiles, made one wherever they have the same class, and the same counts in some members. That leaves few. */
export interface MergedProfiles {
  readonly keyClass: Uint16Array;
  readonly keys: Float64Array;
  /** By member. It is empty for the others. */
  readonly counts: readonly Float64Array[];
  /** For each of the group's profiles: the one that it became. A group has fewer than 65,536. */
  readonly places: Uint16Array;
}

/** Numbers the kinds of profile in `places`, and returns the first profile of each. */
function numberKinds(places: Uint16Array, keyClass: Uint16Array, counts: readonly Uint32Array[]): number[] {
  const mask = 2 ** Math.ceil(Math.log2(2 * places.length + 2)) - 1;
  // Each slot is the first profile of its kind, plus one.
  const slots = new Int32Array(mask + 1);
  const firsts: number[] = [];
  for (let p = 0; p < places.length; p++) {
    let hash = keyClass[p];
    for (let m = 0; m < counts.length; m++) hash = Math.imul(hash, 0x9e3779b1) + counts[m][p];
    let slot = (Math.imul(hash, 0x85ebca6b) >>> 12) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const first = slots[slot] - 1;
      let isSame = keyClass[first] === keyClass[p];
      for (let m = 0; isSame && m < counts.length; m++) isSame = counts[m][first] === counts[m][p];
      if (isSame) break;
    }
    if (slots[slot] === 0) {
      slots[slot] = p + 1;
      places[p] = firsts.push(p) - 1;
    } else places[p] = places[slots[slot] - 1];
  }
  return firsts;
}

const NO_COUNTS = new Float64Array(0);

/** `places` is filled, and has a word for each profile. */
export function mergeProfiles(
  { keyClass, keys, counts }: KeyProfiles,
  members: readonly number[],
  places: Uint16Array,
): MergedProfiles {
  const firsts = numberKinds(
    places,
    keyClass,
    members.map((member) => counts[member]),
  );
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

/** For each member: the profiles merged by its counts and the parent's, which is what most questions need. */
export function mergeByMember({ profiles, members, parent }: KeyGroup): MergedProfiles[] {
  return members.map((_, member) =>
    mergeProfiles(profiles, parent >= 0 ? [member, parent] : [member], new Uint16Array(profiles.keys.length)),
  );
}
