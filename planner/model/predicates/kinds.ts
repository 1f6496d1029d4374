import { IN, IS_DISTINCT, NOT_IN } from './equality.js';
import type { PredicateKind } from './kind.js';
import { ILIKE, LIKE, NOT_ILIKE, NOT_LIKE } from './like.js';
import { IS_NOT_NULL, IS_NULL } from './null-test.js';
import { COMPARED, CONTAINMENT, JSON_KEYS, MATCH } from './parts.js';
import { GREATER, GREATER_EQUAL, LESS, LESS_EQUAL } from './range.js';
import { IREGEX, NOT_IREGEX, NOT_REGEX, REGEX } from './regex.js';
import { SIMILAR } from './similarity.js';

/** `code` is the byte that names the test in a request. Released codes never change. */
const KINDS = {
  '<': { code: 1, ...LESS },
  '<=': { code: 2, ...LESS_EQUAL },
  in: { code: 3, ...IN },
  '>=': { code: 4, ...GREATER_EQUAL },
  '>': { code: 5, ...GREATER },
  'not in': { code: 6, ...NOT_IN },
  'is null': { code: 7, ...IS_NULL },
  'is not null': { code: 8, ...IS_NOT_NULL },
  'is distinct from': { code: 9, ...IS_DISTINCT },
  like: { code: 10, ...LIKE },
  'not like': { code: 11, ...NOT_LIKE },
  ilike: { code: 12, ...ILIKE },
  'not ilike': { code: 13, ...NOT_ILIKE },
  '~': { code: 14, ...REGEX },
  '!~': { code: 15, ...NOT_REGEX },
  '~*': { code: 16, ...IREGEX },
  '!~*': { code: 17, ...NOT_IREGEX },
  '@>': { code: 18, ...CONTAINMENT },
  '<@': { code: 19, ...CONTAINMENT },
  '&&': { code: 20, ...CONTAINMENT },
  '?|': { code: 21, ...JSON_KEYS },
  '?&': { code: 22, ...JSON_KEYS },
  '@@': { code: 23, ...MATCH },
  '@?': { code: 24, ...MATCH },
  '%': { code: 25, ...SIMILAR },
  compared: { code: 26, ...COMPARED },
};

/** These stand where a test's code would. */
export const CONNECTIVE_CODES = { and: 64, or: 65, not: 66 } as const;

export type Test = keyof typeof KINDS;

export const PREDICATE_KINDS: Readonly<Record<Test, PredicateKind & { readonly code: number }>> = KINDS;

const BY_CODE: (Test | undefined)[] = Array(256).fill(undefined);
for (const test of Object.keys(KINDS) as Test[]) BY_CODE[KINDS[test].code] = test;

/** Returns nothing for a code that this release does not know. */
export function testOfCode(code: number): Test | undefined {
  return BY_CODE[code];
}

export function hasArity({ arity }: PredicateKind, constants: number): boolean {
  return arity === 'any' || (arity === 'alternatives' ? constants > 0 : arity === constants);
}
