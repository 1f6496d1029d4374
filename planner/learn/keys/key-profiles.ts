import { type KeyProfiles, MAX_PROFILES } from '../../model/keys.js';
import { numberKinds } from '../../model/row-kinds.js';

const MAX_PROFILES_PER_CLASS = 128;

interface Profile {
  readonly example: number;
  keys: number;
}

/** A systematic sample in proportion to rows. A profile too heavy to miss keeps its exact weight. */
function thinned(profiles: Profile[], rowsPerKey: Float64Array, most: number): Profile[] {
  if (profiles.length <= most) return profiles;
  const mass = ({ example, keys }: Profile) => keys * rowsPerKey[example];
  profiles.sort((a, b) => mass(b) - mass(a));
  let left = profiles.reduce((sum, profile) => sum + mass(profile), 0);
  let certain = 0;
  while (certain < most - 1 && mass(profiles[certain]) * (most - certain) >= left) {
    left -= mass(profiles[certain++]);
  }
  const stride = left / (most - certain);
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
  const { kinds, firsts } = numberKinds([classOf, ...counts]);
  const all: Profile[] = firsts.map((example) => ({ example, keys: 0 }));
  for (let key = 0; key < kinds.length; key++) all[kinds[key]].keys += standsFor[key];
  const byClass: Profile[][] = [];
  for (const profile of all) {
    byClass[classOf[profile.example]] ??= [];
    byClass[classOf[profile.example]].push(profile);
  }
  const most = Math.min(MAX_PROFILES_PER_CLASS, Math.floor(MAX_PROFILES / byClass.length));
  const profiles = byClass.flatMap((found) => thinned(found, rowsPerKey, most));
  return {
    keyClass: Uint16Array.from(profiles, ({ example }) => classOf[example]),
    keys: Float32Array.from(profiles, ({ keys }) => keys),
    counts: counts.map((member) => Uint32Array.from(profiles, ({ example }) => member[example])),
  };
}
