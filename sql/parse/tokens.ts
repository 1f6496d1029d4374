export interface Token {
  /** `name` is a quoted identifier; `meta` is a psql backslash command. */
  readonly kind: 'word' | 'name' | 'constant' | 'symbol' | 'meta';
  readonly start: number;
  readonly end: number;
}

const SPACE = /\s+|--[^\r\n]*/y;
const QUOTE = /[eE]'|(?:[bBxXnN]|[uU]&)?'|"|\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$/uy;
const PATTERNS: readonly [Token['kind'], RegExp][] = [
  ['constant', /\$\d+|0[xXoObB][\da-fA-F_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][+-]?\d+)?/y],
  ['word', /[A-Za-z_\u00a1-\uffff][\w$\u00a1-\uffff]*/y],
  ['meta', /\\[^\r\n]*/y],
];
const SYMBOL = /::|:=|(?:(?!--|\/\*)[+\-*/<>=~!@#%^&|?])+|./sy;
/** PostgreSQL refuses a longer one. Dividing a long run of signs would take quadratic time. */
const MAX_OPERATOR = 63;

/** Returns 0 if the pattern does not match there. */
function endOfMatch(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : 0;
}

/** Block comments nest. */
function endOfComment(text: string, start: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return text.length;
}

function endOfQuoted(text: string, start: number, opening: string): number {
  const from = start + opening.length;
  if (opening.startsWith('$')) {
    const closing = text.indexOf(opening, from);
    return closing < 0 ? text.length : closing + opening.length;
  }
  const quote = opening.at(-1);
  const hasEscapes = opening.toLowerCase() === "e'";
  for (let at = from; at < text.length; at++) {
    if (hasEscapes && text[at] === '\\') at++;
    else if (text[at] === quote && text[++at] !== quote) return at;
  }
  return text.length;
}

/** PostgreSQL's tokens, without spaces and comments. An unclosed quote or comment runs to the end. */
export function* tokens(text: string, from = 0): Generator<Token> {
  let start = from;
  while (start < text.length) {
    const space = endOfMatch(SPACE, text, start);
    if (space || text.startsWith('/*', start)) {
      start = space || endOfComment(text, start);
      continue;
    }
    const token = tokenAt(text, start);
    yield token;
    start = token.end;
  }
}

/** An operator ends in a sign only if it has a character that SQL's own lack, so `a>=-1` has `>=` and `-`. */
function endOfSymbol(text: string, start: number): number {
  let end = endOfMatch(SYMBOL, text, start);
  if (end - start > MAX_OPERATOR || /[~!@#%^&|?]/.test(text.slice(start, end))) return end;
  while (end > start + 1 && '+-'.includes(text[end - 1])) end--;
  return end;
}

function tokenAt(text: string, start: number): Token {
  const opening = endOfMatch(QUOTE, text, start) && text.slice(start, QUOTE.lastIndex);
  if (opening) return { kind: opening === '"' ? 'name' : 'constant', start, end: endOfQuoted(text, start, opening) };
  for (const [kind, pattern] of PATTERNS) {
    const end = endOfMatch(pattern, text, start);
    if (end) return { kind, start, end };
  }
  return { kind: 'symbol', start, end: endOfSymbol(text, start) };
}
