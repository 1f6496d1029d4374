import { RE2JS } from 're2js';
import { type Pattern, type PatternLanguage, patternKinds } from './pattern.js';

/** RE2 rejects most of what only PostgreSQL has, but it reads these differently. */
const READ_DIFFERENTLY = /\\[bBQ]|^\*\*\*|^\(\?[a-z]|\[\[[:.=][<>]|\{\d*,?\d{3}/;

/** RE2 runs in linear time, so no pattern can stall the sidecar. */
function compileRegex(source: string, flags: number): Pattern | undefined {
  if (READ_DIFFERENTLY.test(source.replaceAll('\\\\', ''))) return undefined;
  try {
    const compiled = RE2JS.compile(source, RE2JS.DOTALL | flags);
    return { matches: (text) => compiled.test(text), pieces: [] };
  } catch {
    return undefined;
  }
}

/** A regular expression takes microseconds for each value. */
function language(flags: number): PatternLanguage {
  return { compile: (source) => compileRegex(source, flags), matchCost: 100, maxValues: 4096 };
}

export const [REGEX, NOT_REGEX] = patternKinds('~', '!~', language(0));
export const [IREGEX, NOT_IREGEX] = patternKinds('~*', '!~*', language(RE2JS.CASE_INSENSITIVE));
