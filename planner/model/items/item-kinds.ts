import type { Asked } from '../predicates/passing.js';
import type { ColumnKind } from '../values/kinds.js';
import type { Constant } from '../values/order.js';
import { MAX_TEXT } from '../values/text.js';
import { allOf, anyOf, type ItemTest, not } from './item.js';
import { containing, havingKey, havingText, jsonItems, pathToKey, scalarItem } from './json.js';
import { type JsonField, jsonPathTest } from './json-path.js';
import { lexemeItems, tsqueryTest } from './lexemes.js';
import { likeTest, wordItems } from './words.js';

const textOf = (value: Constant) => (Number.isInteger(value) ? `${BigInt(value)}` : `${value}`.slice(0, MAX_TEXT));

function arrayTest({ test, values }: Asked): ItemTest | undefined {
  const items = [...new Set(values.map(textOf))];
  if (test === '<@') return { within: items };
  return test === '@>' || test === '&&' ? (test === '@>' ? allOf : anyOf)(items.map((has) => ({ has }))) : undefined;
}

function jsonTest({ test, values }: Asked, path = ''): ItemTest | undefined {
  if (test === '?|' || test === '?&')
    return (test === '?&' ? allOf : anyOf)(values.map((key) => havingKey(path, `${key}`)));
  if (values.length !== 1) return undefined;
  if (test === '@>') return containing(path, `${values[0]}`);
  return test === '@?' || test === '@@' ? jsonPathTest(path, `${values[0]}`, test === '@@') : undefined;
}

/** A predicate on a field of a JSON column, other than IS NULL. */
export function jsonFieldTest(
  { path, key, isText }: JsonField,
  asked: Asked,
  isBoolean: boolean,
): ItemTest | undefined {
  const own = pathToKey(path, key);
  if (asked.test === 'is not null') return isText ? havingText(path, key) : havingKey(path, key);
  if (!isText) return jsonTest(asked, own);
  const equal = anyOf(
    asked.values.map((value) => ({ has: scalarItem(own, isBoolean ? `${value === 1}` : textOf(value)) })),
  );
  if (asked.test === 'not in') return allOf([havingText(path, key), not(equal)]);
  return asked.test === 'in' ? equal : undefined;
}

function wordsTest({ test, values }: Asked): ItemTest | undefined {
  const found = test.endsWith('like') ? likeTest(`${values[0]}`, test.endsWith('ilike')) : undefined;
  return found && test.startsWith('not') ? not(found) : found;
}

interface ItemKind {
  /** The items in the text that was read. One may come twice. */
  readonly itemsOf: (cell: string) => readonly string[];
  readonly testOf: (asked: Asked) => ItemTest | undefined;
}

export const ITEM_KINDS: Partial<Record<ColumnKind, ItemKind>> = {
  array: { itemsOf: (cell) => JSON.parse(cell), testOf: arrayTest },
  json: { itemsOf: jsonItems, testOf: jsonTest },
  lexemes: {
    itemsOf: lexemeItems,
    testOf: ({ test, values }) => (test === '@@' ? tsqueryTest(`${values[0]}`) : undefined),
  },
  words: { itemsOf: wordItems, testOf: wordsTest },
};

/** What a predicate asks of the items of a value that is not NULL. Returns nothing if they cannot tell. */
export const itemTestOf = (kind: ColumnKind, asked: Asked) => ITEM_KINDS[kind]?.testOf(asked);
