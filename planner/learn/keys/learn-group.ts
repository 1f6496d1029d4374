import { sumOf } from '../../inference/network/sum.js';
import type { KeyGroup } from '../../model/keys.js';
import type { Cell, Source } from '../../model/schema.js';
import { heaviestKeys, keysToSample } from './heavy-keys.js';
import { keyClasses } from './key-classes.js';
import { keyFeatures, memberRows } from './key-features.js';
import { keyProfiles } from './key-profiles.js';
import { type Member, readKeys } from './read-keys.js';

/** A group with what is needed only while its tables are learned. It is plain data, to pass between workers. */
export interface LearnedGroup {
  readonly group: KeyGroup;
  readonly values: readonly Cell[];
  readonly classOf: Uint16Array;
  /** The keys whose parent rows are kept whole. */
  readonly heavy: Int32Array;
  /** The keys whose rows a sample is to have. Left out where the workload has no star around the group. */
  readonly sampled?: readonly Cell[];
  /** By member, then by key. Left out where some member was sampled. */
  readonly counts?: readonly Uint32Array[];
  /** Where new keys were folded into an earlier group: the classes that it had. They keep their numbers. */
  readonly earlierClasses?: number;
}

const LISTED_KEYS = 32_768;

/** Each key's share of the rows, with every member counting the same however small it is. */
export function rowShares(counts: readonly Uint32Array[], standsFor: Float64Array): Float64Array {
  const weights = new Float64Array(standsFor.length);
  for (const member of counts) {
    const total = memberRows(member, standsFor) || 1;
    for (let key = 0; key < weights.length; key++) weights[key] += (member[key] * standsFor[key]) / total;
  }
  return weights;
}

/** A key is read if any of its rows is in a sample, so it stands for as many keys as that is unlikely. */
function keyWeights(counts: readonly Uint32Array[], shares: readonly number[]): Float64Array {
  const logMissed = new Float64Array(counts[0].length);
  counts.forEach((member, m) => {
    const each = Math.log1p(-shares[m]);
    for (let key = 0; key < member.length; key++) if (member[key] > 0) logMissed[key] += member[key] * each;
  });
  return logMissed.map((log) => (log < 0 ? -1 / Math.expm1(log) : 0));
}

export function rowsOfKeys(counts: readonly Uint32Array[]): Float64Array {
  const rows = new Float64Array(counts[0].length);
  for (const member of counts) for (let key = 0; key < member.length; key++) rows[key] += member[key];
  return rows;
}

export function profilesOf(
  counts: readonly Uint32Array[],
  classOf: Uint16Array,
  standsFor: Float64Array,
): Pick<KeyGroup, 'profiles' | 'isListed'> {
  const { length } = classOf;
  // A few rare keys may be missing from a list, as they are from the samples.
  const isListed = length <= LISTED_KEYS && sumOf(standsFor) <= 1.02 * length;
  const profiles = isListed
    ? { keyClass: classOf, keys: new Float32Array(length).fill(1), counts }
    : keyProfiles(counts, rowsOfKeys(counts), classOf, standsFor);
  return { profiles, isListed };
}

/** `starred` has the places of the members that meet at the centre of a star. */
export async function learnGroup(
  source: Source,
  members: readonly Member[],
  starred: readonly number[],
): Promise<LearnedGroup> {
  const { counts, values, parent, describing } = await readKeys(source, members);
  const shares = members.map(({ table }) => table.share ?? 1);
  const standsFor = keyWeights(counts, shares);
  const heavy = heaviestKeys(rowsOfKeys(counts));
  const features = keyFeatures(counts, describing, standsFor);
  const { classOf, classes } = keyClasses(heavy, features, rowShares(counts, standsFor));
  const group = { members: members.map(({ key }) => key), parent, classes, ...profilesOf(counts, classOf, standsFor) };
  const sampled =
    starred.length > 0 ? keysToSample(starred.map((member) => counts[member])).map((key) => values[key]) : undefined;
  return { group, values, classOf, heavy, sampled, counts: shares.every((share) => share === 1) ? counts : undefined };
}
