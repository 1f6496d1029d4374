import { expect, test } from 'vitest';
import { itemTestOf } from '../../../planner/model/items/item-kinds.js';
import { ADDRESS, networkOf } from '../../../planner/model/values/address.js';

test.each([
  ['json', '@@', '($."a" == 007)'],
  ['json', '@?', '$."a"?(@ > 1)'],
  ['json', '@>', '{"a":'],
  ['lexemes', '@@', `( 'a' & 'b'`],
  ['lexemes', '@@', `'a' 'b'`],
  ['lexemes', '@@', ''],
  ['words', 'like', '%ab%'],
])('on %s, %s %j is declined', (kind, name, text) => {
  expect(itemTestOf(kind, { test: name, values: [text] })).toBeUndefined();
});

test('an address lies between two others by its bytes, and text that is none lies halfway', () => {
  const [below, above] = ['40a00000020', '40a00010020'];
  expect(ADDRESS.between(below, '40a00004020', above)).toBe(0.25);
  expect(ADDRESS.between(below, '40a0000;020', above)).toBe(0.5);
  expect([false, true].map((isLast) => networkOf('40a01020320', 12, isLast))).toEqual(['40a0000000c', '40a0fffff20']);
});
