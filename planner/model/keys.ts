import type { KeySample } from './key-sample.js';
import type { Key } from './schema.js';

/**
 * A profile is a key's row count in each member of its group. Keys with equal profiles are stored once, which is
 * enough to size any join among the members, self-joins included, without keeping the keys.
 */
export interface KeyProfiles {
  readonly keyClass: Uint16Array;
  /** The number of keys that each profile stands for. */
  readonly keys: Float32Array;
  /** By member, then by profile. */
  readonly counts: readonly Uint32Array[];
}

/** In one group, so that 16 bits can number them. */
export const MAX_PROFILES = 2 ** 16;

export interface KeyGroup {
  readonly members: readonly Key[];
  /** The member that has each key at most once, or -1. */
  readonly parent: number;
  /** One more class follows these, for NULL keys. */
  readonly classes: number;
  readonly profiles: KeyProfiles;
  /** Whether each key has a profile of its own. */
  readonly isListed: boolean;
  /** Only where the workload has a star around these keys. */
  readonly sample?: KeySample;
}

/** Two keys that are equi-joined, and how much of the workload joins them. */
export interface KeyJoin {
  readonly left: Key;
  readonly right: Key;
  readonly weight: number;
}

/** The rows of one member in each class, or of the unfiltered join of several. The last entry, for NULL keys, is 0. */
export function classRows(
  { keyClass, keys, counts }: KeyProfiles,
  classes: number,
  ...members: number[]
): Float64Array {
  const rows = new Float64Array(classes + 1);
  for (let i = 0; i < keys.length; i++) {
    let joined = keys[i];
    for (let m = 0; m < members.length; m++) joined *= counts[members[m]][i];
    rows[keyClass[i]] += joined;
  }
  return rows;
}
