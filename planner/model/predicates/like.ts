import { EDGE } from './bigram-index.js';
import { type Pattern, patternKinds } from './pattern.js';

/** A pattern is a list of code points, and of these for `_` and `%`. */
const [ANY_ONE, ANY_RUN] = [-2, -1];

/** Returns nothing for a pattern that ends in its escape character. `pieces` is the text around the wildcards. */
function parse(source: string): { tokens: number[]; pieces: string[] } | undefined {
  const tokens: number[] = [];
  const pieces = [''];
  let isEscaped = false;
  for (const character of source) {
    if (!isEscaped && (character === '%' || character === '_')) {
      tokens.push(character === '%' ? ANY_RUN : ANY_ONE);
      pieces.push('');
    } else if (isEscaped || character !== '\\') {
      tokens.push(character.codePointAt(0) as number);
      pieces[pieces.length - 1] += character;
    }
    isEscaped = !isEscaped && character === '\\';
  }
  return isEscaped ? undefined : { tokens, pieces };
}

/** For a pattern whose only wildcard is `%`. */
function matchesPieces(text: string, pieces: readonly string[]): boolean {
  const first = pieces[0];
  const last = pieces[pieces.length - 1];
  if (pieces.length === 1) return text === first;
  let at = first === '' || text.startsWith(first) ? first.length : -1;
  for (let i = 1; i < pieces.length - 1 && at >= 0; i++) {
    at = text.indexOf(pieces[i], at);
    if (at >= 0) at += pieces[i].length;
  }
  return at >= 0 && at + last.length <= text.length && (last === '' || text.endsWith(last));
}

/** Never backtracks past the last `%`, so no pattern can stall the sidecar. */
function matchesTokens(text: string, tokens: readonly number[]): boolean {
  let token = 0;
  let runToken = -1;
  let runAt = 0;
  for (let at = 0; at < text.length; ) {
    const point = text.codePointAt(at) as number;
    if (tokens[token] === ANY_RUN) {
      if (++token === tokens.length) return true;
      runToken = token;
      runAt = at;
    } else if (tokens[token] === ANY_ONE || tokens[token] === point) {
      token++;
      at += point > 0xffff ? 2 : 1;
    } else if (runToken >= 0) {
      token = runToken;
      at = ++runAt;
    } else {
      return false;
    }
  }
  while (tokens[token] === ANY_RUN) token++;
  return token === tokens.length;
}

export function compileLike(source: string): Pattern | undefined {
  const parsed = parse(source);
  if (!parsed) return undefined;
  const { tokens, pieces } = parsed;
  return {
    matches: tokens.includes(ANY_ONE) ? (text) => matchesTokens(text, tokens) : (text) => matchesPieces(text, pieces),
    pieces: pieces.map((piece, i) => (i === 0 ? EDGE : '') + piece + (i === pieces.length - 1 ? EDGE : '')),
  };
}

export function compileIlike(source: string): Pattern | undefined {
  const lower = compileLike(source.toLowerCase());
  return lower && { matches: (text) => lower.matches(text.toLowerCase()), pieces: lower.pieces };
}

const COSTS = { matchCost: 10, maxValues: Infinity };

export const [LIKE, NOT_LIKE] = patternKinds('like', 'not like', { ...COSTS, compile: compileLike });
export const [ILIKE, NOT_ILIKE] = patternKinds('ilike', 'not ilike', { ...COSTS, compile: compileIlike });
