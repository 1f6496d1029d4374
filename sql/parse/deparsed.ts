import type { Test } from '../../planner/model/predicates/kinds.js';
import { tokens } from './tokens.js';

/* Reads conditions as EXPLAIN (VERBOSE) writes them: in full parentheses, with NOT pushed down and constants folded. */

export interface NamedColumn {
  readonly alias: string;
  readonly name: string;
}

export type Term =
  | { readonly connective: 'and' | 'or'; readonly parts: readonly Term[] }
  /** `values` is SQL for an array, made only of literals and casts. */
  | { readonly column: NamedColumn; readonly test: Test; readonly values?: string };

const NAME = String.raw`(?:\w+|"(?:[^"]|"")+")`;
const COLUMN = String.raw`\(?(${NAME})\.(${NAME})(?:\)::(?:text|numeric|bigint|double precision))?`;
const LITERAL = String.raw`(?:[\d.]+|true|false|'(?:[^']|'')*')(?:::[\w ."]+(?:\([\d,]+\))?[\w ]*(?:\[\])?)?`;
const whole = (pattern: string) => new RegExp(`^${pattern}$`, 's');
const EQUALITY = whole(`${COLUMN} = ${COLUMN}`);
const COMPARISON = whole(String.raw`${COLUMN} (\S+) (?:(${LITERAL})|(ANY|ALL) \((${LITERAL})\))`);
const COMMUTED = whole(`(${LITERAL}) ([<=>]+) ${COLUMN}`);
const BARE = whole(`(NOT )?${COLUMN}(?: IS (NOT )?(NULL))?`);

const TESTS: Readonly<Record<string, Test>> = {
  ...Object.fromEntries((['<', '<=', '>', '>=', '~', '!~', '~*', '!~*'] as const).map((test) => [test, test])),
  '=': 'in',
  '<>': 'not in',
  '~~': 'like',
  '!~~': 'not like',
  '~~*': 'ilike',
  '!~~*': 'not ilike',
};
const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

const unquoted = (name: string) => (name.startsWith('"') ? name.slice(1, -1).replaceAll('""', '"') : name);
const named = (alias: string, name: string): NamedColumn => ({ alias: unquoted(alias), name: unquoted(name) });

/** The operands of a condition's outermost AND or OR, without the parentheses around it. */
export function operandsOf(text: string, word: 'AND' | 'OR'): string[] {
  const parts: string[] = [];
  let [depth, from, groups] = [0, 0, 0];
  for (const { start, end } of tokens(text)) {
    const token = text.slice(start, end);
    if (depth === 0) groups++;
    depth += token === '(' ? 1 : token === ')' ? -1 : 0;
    if (depth === 0 && token === word) {
      parts.push(text.slice(from, start).trim());
      from = end;
    }
  }
  if (groups === 1 && text.startsWith('(')) return operandsOf(text.slice(1, -1), word);
  return parts.length === 0 ? [text] : [...parts, text.slice(from).trim()].flatMap((part) => operandsOf(part, word));
}

/** Takes one of `operandsOf`. */
export function equalityIn(text: string): [NamedColumn, NamedColumn] | undefined {
  const found = EQUALITY.exec(text);
  return found ? [named(found[1], found[2]), named(found[3], found[4])] : undefined;
}

/** Takes one of `operandsOf`. Returns nothing for anything but tests of columns against literals. */
export function termIn(text: string): Term | undefined {
  for (const word of ['OR', 'AND'] as const) {
    const operands = operandsOf(text, word);
    if (operands.length === 1) continue;
    const parts = operands.flatMap((operand) => termIn(operand) ?? []);
    return parts.length === operands.length ? { connective: word === 'OR' ? 'or' : 'and', parts } : undefined;
  }
  const bare = BARE.exec(text);
  if (bare) {
    const [, not, alias, name, notNull, isNullTest] = bare;
    const column = named(alias, name);
    return isNullTest
      ? { column, test: notNull ? 'is not null' : 'is null' }
      : { column, test: 'in', values: `ARRAY[${!not}]` };
  }
  const commuted = COMMUTED.exec(text);
  const [, alias = '', name = '', operator = '', literal, quantifier, list] = commuted
    ? ['', commuted[3], commuted[4], MIRRORED[commuted[2]] ?? commuted[2], commuted[1]]
    : (COMPARISON.exec(text) ?? []);
  const test = TESTS[operator];
  if (!test || (quantifier && test !== (quantifier === 'ANY' ? 'in' : 'not in'))) return undefined;
  return { column: named(alias, name), test, values: list ?? `ARRAY[${literal}]` };
}
