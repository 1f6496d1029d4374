import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { AGGREGATES } from '../../../bridge/server/wire/request.js';
import { CONNECTIVE_CODES, PREDICATE_KINDS, testOfCode } from '../../../planner/model/predicates/kinds.js';
import { CONSTANT_CODES } from '../../../planner/model/values/kinds.js';

const header = readFileSync(new URL('../../../bridge/extension/wire/protocol.h', import.meta.url), 'utf8');

/** The header's names for the tests that TypeScript names by their operators. */
const OPERATORS = {
  less: '<',
  'less equal': '<=',
  'greater equal': '>=',
  greater: '>',
  'is distinct': 'is distinct from',
  regex: '~',
  'not regex': '!~',
  iregex: '~*',
  'not iregex': '!~*',
  contains: '@>',
  contained: '<@',
  overlaps: '&&',
  'any key': '?|',
  'all keys': '?&',
  matches: '@@',
  'has path': '@?',
  similar: '%',
};

/** An enum's members, by their names in TypeScript. One without a number of its own gets NaN. */
function codesInC(prefix) {
  const members = [...header.matchAll(new RegExp(`^\\s+${prefix}_(\\w+)(?: = (\\d+))?`, 'gm'))];
  return Object.fromEntries(
    members.map(([, member, code]) => {
      const name = member.toLowerCase().replaceAll('_', ' ');
      return [OPERATORS[name] ?? name, Number(code)];
    }),
  );
}

test("the extension's wire codes are the sidecar's", () => {
  const tests = Object.fromEntries(Object.entries(PREDICATE_KINDS).map(([name, { code }]) => [name, code]));
  expect(codesInC('TEST')).toEqual({ none: 0, ...tests, ...CONNECTIVE_CODES });
  expect(codesInC('VALUE')).toEqual(CONSTANT_CODES);
  expect(codesInC('AGGREGATE')).toEqual(Object.fromEntries(AGGREGATES.map((name, code) => [name, code])));
});

test('each code names one test, and any other byte names none', () => {
  const named = Array.from({ length: 256 }, (_, code) => testOfCode(code) ?? []).flat();
  expect(named.toSorted()).toEqual(Object.keys(PREDICATE_KINDS).toSorted());
  expect(Object.values(CONNECTIVE_CODES).map(testOfCode)).toEqual([undefined, undefined, undefined]);
});
