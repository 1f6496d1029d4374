/* Brings a key group up to date without moving any key to another class, so that unchanged members need no reading. */

import { sumOf } from '../../inference/network/sum.js';
import type { Source } from '../../model/schema.js';
import { keyIndex } from '../columns/key-index.js';
import { rowsWhere } from '../columns/row-sets.js';
import { heaviestKeys } from '../keys/heavy-keys.js';
import { CLASSES, keyClasses } from '../keys/key-classes.js';
import { keyFeatures } from '../keys/key-features.js';
import { type LearnedGroup, profilesOf, rowShares, rowsOfKeys } from '../keys/learn-group.js';
import { type GroupKeys, type Member, readKeys } from '../keys/read-keys.js';

/** A member that has changed, and its place in the group. The source gives either its new rows or all of them. */
export interface ChangedMember extends Member {
  readonly place: number;
  readonly isAppended: boolean;
}

const ones = (length: number) => new Float64Array(length).fill(1);

/** Classes for some of the keys that were read. */
function freshClasses({ counts, describing, values }: GroupKeys, fresh: Int32Array, most: number) {
  const standsFor = ones(values.length);
  function picked<T extends Float32Array | Float64Array>(all: T): T {
    const some = all.slice(0, fresh.length) as T;
    for (let i = 0; i < fresh.length; i++) some[i] = all[fresh[i]];
    return some;
  }
  const features = keyFeatures(counts, describing, standsFor).map(picked);
  return keyClasses(heaviestKeys(picked(rowsOfKeys(counts))), features, picked(rowShares(counts, standsFor)), most);
}

/** New keys get their share of the classes, by keys or by rows. While all the keys are few, each gets its own. */
function classesDue(counts: readonly Uint32Array[], known: number): number {
  const keys = counts[0].length;
  if (keys <= CLASSES) return keys - known;
  const rows = sumOf(rowShares(counts, ones(keys)).subarray(known));
  return Math.ceil(CLASSES * Math.max(rows / counts.length, 1 - known / keys));
}

/** `earlier` must have its counts. */
export async function foldGroup(
  source: Source,
  earlier: LearnedGroup,
  changed: readonly ChangedMember[],
): Promise<LearnedGroup> {
  const read = await readKeys(source, changed);
  const [index, known] = [keyIndex(earlier.values), earlier.values.length];
  const places = read.values.map((value) => index.add(value));
  const keys = index.values.length;

  const counts = (earlier.counts as Uint32Array[]).map((before, member) => {
    const own = new Uint32Array(keys);
    const at = changed.findIndex(({ place }) => place === member);
    if (changed[at]?.isAppended ?? true) own.set(before);
    for (let key = 0; at >= 0 && key < places.length; key++) own[places[key]] += read.counts[at][key];
    return own;
  });

  const { members, parent, classes } = earlier.group;
  const fresh = freshClasses(
    read,
    rowsWhere(places.length, (key) => places[key] >= known),
    classesDue(counts, known),
  );
  const classOf = new Uint16Array(keys);
  classOf.set(earlier.classOf);
  classOf.set(
    fresh.classOf.map((own) => classes + own),
    known,
  );
  const group = {
    members,
    parent: counts[parent]?.every((count) => count <= 1) ? parent : -1,
    classes: classes + fresh.classes,
    ...profilesOf(counts, classOf, ones(keys)),
  };
  return { ...earlier, group, values: index.values, classOf, counts, earlierClasses: classes };
}
