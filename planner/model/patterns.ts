import { RE2JS } from 're2js';
import type { Test } from './query.js';

export type Matcher = (text: string) => boolean;

const MAX_PATTERN = 256;
const ANY_ONE = 0;
const ANY_RUN = -1;

/** For a pattern whose only wildcard is `%`. */
function piecesMatcher(pieces: readonly string[]): Matcher {
  const [first, last] = [pieces[0], pieces[pieces.length - 1]];
  if (pieces.length === 1) return (text) => text === first;
  return (text) => {
    let at = text.startsWith(first) ? first.length : -1;
    for (let i = 1; i < pieces.length - 1 && at >= 0; i++) {
      at = text.indexOf(pieces[i], at);
      if (at >= 0) at += pieces[i].length;
    }
    return at >= 0 && at + last.length <= text.length && text.endsWith(last);
  };
}

/** Never backtracks past the last `%`, so no pattern can stall the sidecar. */
function likeMatcher(pattern: string): Matcher | undefined {
  const tokens = [...pattern.matchAll(/\\?./gsu)].map(([token]) =>
    token === '%'
      ? ANY_RUN
      : token === '_'
        ? ANY_ONE
        : (token.codePointAt(token.length > 1 && token[0] === '\\' ? 1 : 0) as number),
  );
  if (/(?<!\\)(?:\\\\)*\\$/.test(pattern)) return undefined;
  if (!/[_\\]/.test(pattern)) return piecesMatcher(pattern.split('%'));
  return (text) => {
    let [token, at, runToken, runAt] = [0, 0, -1, 0];
    while (at < text.length) {
      const point = text.codePointAt(at) as number;
      if (tokens[token] === ANY_RUN) {
        if (++token === tokens.length) return true;
        [runToken, runAt] = [token, at];
      } else if (tokens[token] === ANY_ONE || tokens[token] === point) {
        token++;
        at += point > 0xffff ? 2 : 1;
      } else if (runToken >= 0) {
        [token, at] = [runToken, ++runAt];
      } else {
        return false;
      }
    }
    while (tokens[token] === ANY_RUN) token++;
    return token === tokens.length;
  };
}

/** RE2 runs in linear time. It rejects most of what only PostgreSQL has, but reads these differently. */
function regexMatcher(pattern: string, ignoreCase: boolean): Matcher | undefined {
  if (/\\[bBQ]|^\*\*\*|^\(\?[a-z]|\[\[[:.=][<>]|\{\d*,?\d{3}/.test(pattern.replaceAll('\\\\', ''))) return undefined;
  try {
    const compiled = RE2JS.compile(pattern, RE2JS.DOTALL | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0));
    return (text) => compiled.test(text);
  } catch {
    return undefined;
  }
}

/** For the test without its negation. Returns nothing for a pattern that it might read otherwise than PostgreSQL. */
export function matcherFor(test: Test, pattern: string): Matcher | undefined {
  if (pattern.length > MAX_PATTERN) return undefined;
  if (test.includes('~')) return regexMatcher(pattern, test.endsWith('*'));
  if (!test.endsWith('ilike')) return likeMatcher(pattern);
  const matches = likeMatcher(pattern.toLowerCase());
  return matches && ((text) => matches(text.toLowerCase()));
}
