import { tokens } from './tokens.js';

const [NUMBER, STRING, PARAMETER] = ['1', "'1'", '$1'];
const KEYWORDS_BEFORE_VALUE = new Set(
  `and between by case else escape first from having ilike interval like limit next not offset on or select then to when
  where zone`.split(/\s+/),
);
/** An operator that ends in JDBC's placeholder, as in `id=?`. */
const ENDS_IN_PLACEHOLDER = /^[-+*/<>=!|]+\?$/;
/** Longer items of a list are not compared with each other. */
const MAX_ITEM_WORDS = 1000;

const expectsValue = (previous = '') => KEYWORDS_BEFORE_VALUE.has(previous) || /[-+*/<>=~|%^(,[]$/.test(previous);

function constantWord(text: string): string {
  if (/^\$\d/.test(text)) return PARAMETER;
  return /^[\d.]/.test(text) ? NUMBER : STRING;
}

/** PostgreSQL folds only ASCII letters. */
const folded = (word: string) => word.replace(/[A-Z]+/g, (upper) => upper.toLowerCase());

function wordsOf(sql: string): string[] {
  const words: string[] = [];
  let brackets = 0;
  for (const { kind, start, end } of tokens(sql)) {
    const [text, previous] = [sql.slice(start, end), words.at(-1)];
    // psql writes :name and :'name', but a colon also makes a slice, and follows a key in JSON_OBJECT.
    const followsColon = kind !== 'symbol' && previous === ':' && sql[start - 1] === ':';
    if (followsColon && (expectsValue(words.at(-2)) || (brackets === 0 && /\s/.test(sql[start - 2]))))
      words[words.length - 1] = kind === 'name' ? text : PARAMETER;
    else if (kind === 'constant') {
      const word = constantWord(text);
      // A sign belongs to its number, and a string may go on in the next line.
      if (word === STRING ? previous === STRING : previous === '-' && expectsValue(words.at(-2))) words.pop();
      words.push(word);
    } else if (kind !== 'symbol') words.push(kind === 'word' ? folded(text) : text);
    else if (ENDS_IN_PLACEHOLDER.test(text) || (text[0] === '?' && expectsValue(previous)))
      words.push(...text.split(/(\?)/).flatMap((part) => (part === '?' ? PARAMETER : part || [])));
    else if (text !== ';') words.push(text);
    brackets += text === '[' ? 1 : text === ']' ? -1 : 0;
  }
  return words;
}

/** The inside of a pair of parentheses or brackets. Only a list of values has `items`. */
interface Group {
  items?: Set<string>;
  itemStart: number;
}

/** Drops each item of an IN list, an array or VALUES that repeats an earlier one. */
function withoutRepeatedItems(words: readonly string[]): string[] {
  const kept: string[] = [];
  const open: Group[] = [{ itemStart: 0 }];
  for (const word of words) {
    const group = open[open.length - 1];
    const closes = word === ')' || word === ']';
    if (group.items && (word === ',' || closes) && kept.length - group.itemStart <= MAX_ITEM_WORDS) {
      const item = kept.slice(group.itemStart).join(' ');
      if (group.items.has(item)) kept.length = group.itemStart - 1;
      group.items.add(item);
    }
    const opensList = kept.at(-1) === 'in' || kept.at(-1) === 'array';
    const itemStart = kept.push(word);
    if (word === '(' || word === '[') open.push({ items: opensList ? new Set() : undefined, itemStart });
    else if (closes && open.length > 1) open.pop();
    else if (word === 'values') Object.assign(group, { items: new Set(), itemStart });
    else if (word === 'select') group.items = undefined;
    else if (word === ',') group.itemStart = itemStart;
  }
  return kept;
}

/**
 * A statement's tokens, such that statements that differ only in their constants come out equal. Every number is 1,
 * every string '1', and every placeholder ($n, :name or ?) is $1.
 */
export function normalize(sql: string): string[] {
  return withoutRepeatedItems(wordsOf(sql));
}
