import { isCollatable } from '../values/kinds.js';
import type { PredicateKind } from './kind.js';
import { passingPattern } from './pattern.js';

const MAX_VALUES = 4096;

/** As pg_trgm makes them: each word in lower case, with two spaces before it and one after. */
function trigramsOf(text: string): Set<string> {
  const trigrams = new Set<string>();
  for (const word of text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []) {
    const padded = `  ${word} `;
    for (let at = 3; at <= padded.length; at++) trigrams.add(padded.slice(at - 3, at));
  }
  return trigrams;
}

function similarity(wanted: ReadonlySet<string>, text: string): number {
  const own = trigramsOf(text);
  let shared = 0;
  for (const trigram of own) shared += Number(wanted.has(trigram));
  return shared > 0 ? Math.fround(shared / (wanted.size + own.size - shared)) : 0;
}

/** pg_trgm's `%`. Its constants are the text, and the session's threshold as text. */
export const SIMILAR: PredicateKind = {
  arity: 2,
  isRange: false,
  isPattern: true,
  matchCost: 100,
  passing(column, [text, threshold]) {
    if (!isCollatable(column.kind) || column.whole.values.length > MAX_VALUES) return undefined;
    const wanted = trigramsOf(text as string);
    return passingPattern(column, { matches: (value) => similarity(wanted, value) >= Number(threshold), pieces: [] });
  },
};
