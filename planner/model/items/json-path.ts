/* The simple forms of a jsonpath, and of an expression that reads a JSON field, as PostgreSQL prints them. */

import { anyOf, type ItemTest } from './item.js';
import { keyItem, pathToElements, pathToKey, scalarItem } from './json.js';

const STRING = String.raw`"(?:[^"\\]|\\["\\/bfnrt]|\\u[\da-f]{4})*"`;
const STEPS = String.raw`(?:\.${STRING}|\[\*\])*`;
const SCALAR = String.raw`${STRING}|-?(?:0|[1-9]\d*)(?:\.\d+)?|true|false`;
const EXISTS = new RegExp(String.raw`^\$(${STEPS})\.(${STRING})$`);
const FILTERED = new RegExp(String.raw`^\$(${STEPS})\?\(@(${STEPS}) == (${SCALAR})\)$`);
const EQUALS = new RegExp(String.raw`^\(\$(${STEPS})() == (${SCALAR})\)$`);
const STEP = new RegExp(String.raw`\.(${STRING})|\[\*\]`, 'g');
/** Each step doubles the paths that are meant. */
const MAX_KEYS = 4;

/** In lax mode, any step may pass through an array, whether or not it says so. */
function pathsOf(start: string, steps: string): string[] {
  const keys = [...steps.matchAll(STEP)].flatMap(([, key]) => (key ? [JSON.parse(key) as string] : []));
  const withElements = (path: string) => [path, pathToElements(path)];
  if (keys.length > MAX_KEYS) return [];
  return keys.reduce((paths, key) => paths.flatMap((path) => withElements(pathToKey(path, key))), withElements(start));
}

/** `@?` and `@@` with `$.a.b`, `$.a ? (@.b == 1)` or `$.a.b == 1`. Returns nothing for any other jsonpath. */
export function jsonPathTest(start: string, text: string, isPredicate: boolean): ItemTest | undefined {
  if ([...text].some((character) => character < ' ')) return undefined;
  const key = isPredicate ? null : EXISTS.exec(text);
  const equal = (isPredicate ? EQUALS : FILTERED).exec(text);
  const items = key
    ? pathsOf(start, key[1]).map((path) => keyItem(path, JSON.parse(key[2])))
    : equal && pathsOf(start, equal[1] + equal[2]).map((path) => scalarItem(path, `${JSON.parse(equal[3])}`));
  return items?.length ? anyOf(items.map((has) => ({ has }))) : undefined;
}

/** A field of a JSON column. */
export interface JsonField {
  /** The path of the object that has the key. */
  readonly path: string;
  readonly key: string;
  /** Whether it is read as text, perhaps with a cast after that, and not as JSON. */
  readonly isText: boolean;
}

const ARROW = / (->>?|#>>?) '((?:[^']|'')*)'::text(?:\[\])?\)*/g;
const FIELD = new RegExp(
  String.raw`^\(*(?:\w+|"(?:[^"]|"")+")((?:${ARROW.source})+)(::(?:smallint|integer|bigint|numeric|boolean|uuid))?$`,
);

/** Returns nothing unless the expression is a chain of `->`, `->>`, `#>` and `#>>` with keys. */
export function jsonFieldOf(sql: string): JsonField | undefined {
  const [, chain, , , cast] = FIELD.exec(sql) ?? [];
  const arrows = [...(chain ?? '').matchAll(ARROW)];
  const keys = arrows.flatMap(([, arrow, literal]) => {
    const text = literal.replaceAll("''", "'");
    return arrow[0] === '#' ? text.slice(1, -1).split(',') : text;
  });
  const isText = arrows.at(-1)?.[1].endsWith('>>') ?? false;
  // In a path, digits are a position in an array, and quotes need an array's parser.
  if (keys.length === 0 || keys.some((key) => /^-?\d*$|"/.test(key)) || (cast && !isText)) return undefined;
  return { path: keys.slice(0, -1).reduce(pathToKey, ''), key: keys[keys.length - 1], isText };
}
