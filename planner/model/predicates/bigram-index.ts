/*
 * Finds the strings that may hold some pieces of text, without reading the others. Each pair of neighbouring characters
 * hashes to one of 256 bitmaps over the strings, so the index takes 32 bytes a string. It ignores case.
 */

/** Stands before a string's first character and after its last. PostgreSQL's text cannot hold it. */
export const EDGE = '\0';

const BITMAP_BITS = 8;
const [CAPITAL_A, CAPITAL_Z, TO_LOWER, LAST_ASCII] = [65, 90, 32, 127];

/** Built at the first pattern on a column, and dropped with its model. */
const indexes = new WeakMap<readonly string[], Int32Array>();

const wordsFor = (strings: readonly string[]) => (strings.length + 31) >>> 5;
const folded = (unit: number) => (unit >= CAPITAL_A && unit <= CAPITAL_Z ? unit + TO_LOWER : unit);

function bitmapOf(first: number, second: number): number {
  return (Math.imul(folded(first), 0x9e3779b1) + Math.imul(folded(second), 0x85ebca6b)) >>> (32 - BITMAP_BITS);
}

/** Returns whether the text is all ASCII. */
function mark(bitmaps: Int32Array, words: number, position: number, text: string): boolean {
  let previous = 0;
  let allUnits = 0;
  for (let at = 0; at <= text.length; at++) {
    const unit = at < text.length ? text.charCodeAt(at) : 0;
    bitmaps[bitmapOf(previous, unit) * words + (position >>> 5)] |= 1 << position;
    allUnits |= unit;
    previous = unit;
  }
  return allUnits <= LAST_ASCII;
}

function buildIndex(strings: readonly string[]): Int32Array {
  const words = wordsFor(strings);
  const bitmaps = new Int32Array(words << BITMAP_BITS);
  for (let i = 0; i < strings.length; i++)
    if (!mark(bitmaps, words, i, strings[i])) mark(bitmaps, words, i, strings[i].toLowerCase());
  indexes.set(strings, bitmaps);
  return bitmaps;
}

/** A bitmap that has every string that holds all the pieces, as it is or in lower case, and a few that do not. */
export function candidates(strings: readonly string[], pieces: readonly string[]): Int32Array {
  const words = wordsFor(strings);
  const found = new Int32Array(words).fill(-1);
  if (strings.length % 32 > 0) found[words - 1] = (1 << strings.length) - 1;
  for (const piece of pieces) {
    for (let at = 1; at < piece.length; at++) {
      const bitmaps = indexes.get(strings) ?? buildIndex(strings);
      const start = bitmapOf(piece.charCodeAt(at - 1), piece.charCodeAt(at)) * words;
      for (let word = 0; word < words; word++) found[word] &= bitmaps[start + word];
    }
  }
  return found;
}
