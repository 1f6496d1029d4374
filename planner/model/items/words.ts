/* A text's items are its words: the runs of letters and digits. */

import { compileIlike, compileLike } from '../predicates/like.js';
import type { Pattern } from '../predicates/pattern.js';
import { allOf, type ItemTest } from './item.js';

const WORD = /[\p{L}\p{N}]{1,64}/gu;
/** A shorter piece is in too many words. */
const FEWEST_LETTERS = 3;
const MAX_PIECES = 6;

export const wordItems = (text: string): string[] => text.match(WORD) ?? [];

/** The patterns for the words in some text that has no `%`. A word may go on wherever a wildcard is beside it. */
function wordPatterns(run: string, startsOpen: boolean, endsOpen: boolean): string[] {
  return [...run.matchAll(WORD)].flatMap(({ 0: word, index }) => {
    const end = index + word.length;
    const isOpenBefore = index === 0 ? startsOpen : run[index - 1] === '_';
    const isOpenAfter = end === run.length ? endsOpen : run[end] === '_';
    if (word.length < FEWEST_LETTERS && (isOpenBefore || isOpenAfter)) return [];
    return `${isOpenBefore ? '%' : ''}${word}${isOpenAfter ? '%' : ''}`;
  });
}

/** The words that a text must have to match a LIKE pattern. Returns nothing if the pattern tells too little of them. */
export function likeTest(pattern: string, ignoresCase: boolean): ItemTest | undefined {
  const runs = pattern.replace(/\\(.)/gs, (_, escaped) => (/[%_]/.test(escaped) ? ' ' : escaped)).split('%');
  const phrases = runs
    .map((run, i) => wordPatterns(run, i > 0, i < runs.length - 1))
    .filter((words) => words.length > 0);
  if (phrases.length === 0 || phrases.flat().length > MAX_PIECES) return undefined;
  const compile = ignoresCase ? compileIlike : compileLike;
  return allOf(
    phrases.map((words) => ({
      connective: 'phrase',
      parts: words.map((word) => ({ matching: compile(word) as Pattern })),
    })),
  );
}
