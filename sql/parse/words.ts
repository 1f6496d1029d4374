import { tokens } from './tokens.js';

/** Any other operator is as good as `+` for our purpose. */
const PLAIN_SYMBOL = /^(?:[-()[\],.;:*=<>]|::|<=|>=|<>|!=)$/;
const BEFORE_VALUE = /^(?:[-+*(,=<>]|<=|>=|<>|!=|and|between|i?like|limit|offset)$/;
const ENDS_FROM = new Set('select where group having window order limit returning set for'.split(' '));

const nameWord = (name: string) => `"${name}`;

/** A statement's tokens in lower case, with 0 for every constant and placeholder, and `"` in front of a sure name. */
export function wordsOf(sql: string): string[] {
  const words: string[] = [];
  const afterJoin = [false];
  const expectsValue = (back: number) => BEFORE_VALUE.test(words.at(-back) ?? '');
  for (const { kind, start, end } of tokens(sql)) {
    let word = sql.slice(start, end);
    // psql writes :name and :'name', and JDBC writes ?.
    if (kind !== 'symbol' && words.at(-1) === ':' && expectsValue(2)) {
      words[words.length - 1] = '0';
      continue;
    }
    if (kind === 'constant' || (word === '?' && expectsValue(1))) word = '0';
    else if (kind === 'name') word = nameWord(word.slice(1, -1).replaceAll('""', '"'));
    else if (kind === 'word') {
      // PostgreSQL folds only ASCII letters.
      const isPlain = !/\W/.test(word);
      word = isPlain ? word.toLowerCase() : word.replace(/[A-Z]+/g, (upper) => upper.toLowerCase());
      if (!isPlain || word.startsWith('x_') || words.at(-1) === '.' || sql[end] === '.') word = nameWord(word);
    } else if (/^[<>=]+[+-]$/.test(word)) word = word.slice(0, -1);
    else if (/^[<>=]+\?$/.test(word)) word = `${word.slice(0, -1)} 0`;
    else if (kind === 'symbol' && !PLAIN_SYMBOL.test(word)) word = '+';

    // The parser reads a comma after ON as more of the condition.
    if (word === '(' || word === '[') afterJoin.push(false);
    else if (word === ')' || word === ']') afterJoin.length = Math.max(1, afterJoin.length - 1);
    else if (word === 'join' || ENDS_FROM.has(word)) afterJoin[afterJoin.length - 1] = word === 'join';
    if (word !== ';') words.push(word === ',' && afterJoin.at(-1) ? 'join' : word);
  }
  return words;
}
