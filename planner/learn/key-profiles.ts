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

const MAX_PROFILES_PER_CLASS = 128;

interface Profile {
  readonly example: number;
  keys: number;
}

/** A systematic sample in proportion to rows. A profile too heavy to miss keeps its exact weight. */
function thinned(profiles: Profile[], rowsPerKey: Float64Array): Profile[] {
  if (profiles.length <= MAX_PROFILES_PER_CLASS) return profiles;
  const mass = ({ example, keys }: Profile) => keys * rowsPerKey[example];
  profiles.sort((a, b) => mass(b) - mass(a));
  let left = profiles.reduce((sum, profile) => sum + mass(profile), 0);
  let certain = 0;
  while (certain < MAX_PROFILES_PER_CLASS - 1 && mass(profiles[certain]) * (MAX_PROFILES_PER_CLASS - certain) >= left) {
    left -= mass(profiles[certain++]);
  }
  const stride = left / (MAX_PROFILES_PER_CLASS - certain);
  const sample = profiles.slice(0, certain);
  let passed = stride / 2;
  for (const profile of profiles.slice(certain)) {
    passed += mass(profile);
    if (passed < stride) continue;
    passed -= stride;
    sample.push({ example: profile.example, keys: stride / rowsPerKey[profile.example] });
  }
  return sample;
}

export function keyProfiles(
  counts: readonly Uint32Array[],
  rowsPerKey: Float64Array,
  classOf: Uint16Array,
  standsFor: Float64Array,
): KeyProfiles {
  const byClass: Map<string, Profile>[] = [];
  classOf.forEach((keyClass, key) => {
    let name = '';
    for (const member of counts) name += `${member[key]},`;
    byClass[keyClass] ??= new Map();
    const known = byClass[keyClass].get(name);
    if (known) known.keys += standsFor[key];
    else byClass[keyClass].set(name, { example: key, keys: standsFor[key] });
  });
  const profiles = byClass.flatMap((found) => thinned([...found.values()], rowsPerKey));
  return {
    keyClass: Uint16Array.from(profiles, ({ example }) => classOf[example]),
    keys: Float32Array.from(profiles, ({ keys }) => keys),
    counts: counts.map((member) => Uint32Array.from(profiles, ({ example }) => member[example])),
  };
}

/** The rows of one member in each class. */
export function classRows({ keyClass, keys, counts }: KeyProfiles, classes: number, member: number): Float64Array {
  const rows = new Float64Array(classes + 1);
  for (let i = 0; i < keys.length; i++) rows[keyClass[i]] += keys[i] * counts[member][i];
  return rows;
}

/**
 * For each class: the size of the unfiltered join of `members`, over the product of their row counts. A member may
 * repeat. The last entry, for NULL keys, is 0.
 */
export function joinCorrection(
  profiles: KeyProfiles,
  classes: number,
  members: readonly number[],
  rowsOf = (member: number) => classRows(profiles, classes, member),
): Float64Array {
  const { keyClass, keys } = profiles;
  const counts = members.map((member) => profiles.counts[member]);
  const correction = new Float64Array(classes + 1);
  for (let i = 0; i < keys.length; i++) {
    let joined = keys[i];
    for (let m = 0; m < counts.length; m++) joined *= counts[m][i];
    correction[keyClass[i]] += joined;
  }
  for (const rows of members.map((member) => rowsOf(member)))
    for (let c = 0; c < classes; c++) if (correction[c] > 0) correction[c] /= rows[c];
  return correction;
}
