/* A tsvector's items are its lexemes, and the pairs of them that stand side by side. */

import { EDGE } from '../predicates/bigram-index.js';
import { allOf, anyOf, type ItemTest, itemIn, not } from './item.js';

const ENTRY = /'((?:[^']|'')*)'(?::([\dA-D,]+))?/g;
const TOKEN = /'((?:[^']|'')*)'(?::(\*)?[A-D]*)?|<(?:-|\d+)>|\S/g;
const MAX_TOKENS = 256;

const unquoted = (text: string) => (/['\\]/.test(text) ? text.replace(/(['\\])\1/g, '$1') : text);
const pairItem = (first: string, second: string) => itemIn('<->', `${first} ${second}`);

export function lexemeItems(text: string): string[] {
  const items: string[] = [];
  const atPosition = new Map<number, string>();
  for (const [, quoted, positions] of text.matchAll(ENTRY)) {
    const lexeme = unquoted(quoted);
    items.push(lexeme);
    if (positions) for (const position of positions.split(',')) atPosition.set(Number.parseInt(position, 10), lexeme);
  }
  for (const [position, lexeme] of atPosition) {
    const next = atPosition.get(position + 1);
    if (next !== undefined) items.push(pairItem(lexeme, next));
  }
  return items;
}

function lexemeTest([, quoted, star]: RegExpMatchArray): ItemTest {
  const lexeme = unquoted(quoted);
  return star ? { matching: { matches: (item) => item.startsWith(lexeme), pieces: [EDGE + lexeme] } } : { has: lexeme };
}

/** `joints` has the operator between each two parts. Parts that are not neighbouring lexemes need only both be there. */
function phraseOf(parts: readonly ItemTest[], joints: readonly string[]): ItemTest {
  const pairs = joints.map((joint, i) => {
    const [first, second] = [parts[i], parts[i + 1]];
    const isPair = joint === '<->' && 'has' in first && 'has' in second;
    return isPair ? { has: pairItem(first.has, second.has) } : allOf([first, second]);
  });
  return pairs.length === 0 ? parts[0] : { connective: 'phrase', parts: pairs };
}

/** Reads a tsquery as PostgreSQL prints it. Weights are ignored. Returns nothing for one that is empty or malformed. */
export function tsqueryTest(text: string): ItemTest | undefined {
  const tokens = [...text.matchAll(TOKEN)];
  if (tokens.length > MAX_TOKENS) return undefined;
  let at = 0;
  let isSound = true;

  /** The terms that operators of one precedence join, and those operators. */
  function series(operator: string, term: () => ItemTest): [ItemTest[], string[]] {
    const [terms, joints] = [[term()], [] as string[]];
    while (tokens[at]?.[0][0] === operator) {
      joints.push(tokens[at++][0]);
      terms.push(term());
    }
    return [terms, joints];
  }
  function operand(): ItemTest {
    const token = tokens[at++];
    if (token?.[1] !== undefined) return lexemeTest(token);
    if (token?.[0] === '!') return not(operand());
    const inner = token?.[0] === '(' ? query() : undefined;
    isSound &&= inner !== undefined && tokens[at++]?.[0] === ')';
    return inner ?? anyOf([]);
  }
  const phrase = () => phraseOf(...series('<', operand));
  const query = (): ItemTest => anyOf(series('|', () => allOf(series('&', phrase)[0]))[0]);

  const test = query();
  return isSound && at === tokens.length ? test : undefined;
}
