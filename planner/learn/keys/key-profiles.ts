import { type KeyProfiles, MAX_PROFILES } from '../../model/keys.js';
import { keyIndex } from '../columns/key-index.js';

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

/** Numbers the distinct combinations of a class and a count in each member, in the order in which they first come. */
function profileNumbers(counts: readonly Uint32Array[], classOf: Uint16Array): Int32Array {
  const numbers = new Int32Array(classOf);
  for (const member of counts) {
    const seen = keyIndex<number>();
    for (let key = 0; key < numbers.length; key++) numbers[key] = seen.add(numbers[key] + member[key] * numbers.length);
  }
  return numbers;
}

export function keyProfiles(
  counts: readonly Uint32Array[],
  rowsPerKey: Float64Array,
  classOf: Uint16Array,
  standsFor: Float64Array,
): KeyProfiles {
  const numbers = profileNumbers(counts, classOf);
  const all: Profile[] = [];
  const byClass: Profile[][] = [];
  for (let key = 0; key < numbers.length; key++) {
    if (numbers[key] === all.length) {
      all.push({ example: key, keys: 0 });
      byClass[classOf[key]] ??= [];
      byClass[classOf[key]].push(all[numbers[key]]);
    }
    all[numbers[key]].keys += standsFor[key];
  }
  const most = Math.min(MAX_PROFILES_PER_CLASS, Math.floor(MAX_PROFILES / byClass.length));
  const profiles = byClass.flatMap((found) => thinned(found, rowsPerKey, most));
  return {
    keyClass: Uint16Array.from(profiles, ({ example }) => classOf[example]),
    keys: Float32Array.from(profiles, ({ keys }) => keys),
    counts: counts.map((member) => Uint32Array.from(profiles, ({ example }) => member[example])),
  };
}
