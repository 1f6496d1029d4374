/* About how many bytes a part of a model takes once it is loaded, so that a sidecar can tell beforehand what will fit. */

import { filledCount } from '../inference/network/families.js';
import type { KeyGroup } from './keys.js';
import type { LearnedTable } from './table.js';

/** Each answering thread has objects of its own for a variable, and its own copy of a string. */
const [VARIABLE_BYTES, STRING_BYTES, CHARACTER_BYTES] = [12_000, 64, 3];
/** A junction tree has its counts that are not zero, in several orders. */
const ENTRY_BYTES = 24;
/** For the indexes on a sketch, or the merged profiles of a group. */
const DERIVED = 2;

function arrayBytes(data: unknown): number {
  if (ArrayBuffer.isView(data)) return DERIVED * data.byteLength;
  if (typeof data === 'string') return STRING_BYTES + CHARACTER_BYTES * data.length;
  if (typeof data !== 'object' || data === null) return 0;
  return Object.values(data).reduce((sum: number, part) => sum + arrayBytes(part), 0);
}

export function tableMemory({ columns, keys, families }: LearnedTable): number {
  const entries = families.reduce((sum, { counts }) => sum + filledCount(counts), 0);
  return VARIABLE_BYTES * (columns.length + keys.length) + arrayBytes([columns, keys]) + ENTRY_BYTES * entries;
}

export const groupMemory = ({ members, profiles, sample }: KeyGroup) =>
  VARIABLE_BYTES * members.length + arrayBytes([profiles, sample]);
