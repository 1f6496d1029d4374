import fc from 'fast-check';
import { expect, test } from 'vitest';
import { passingValues, wholeColumn } from '../../fixtures/whole-column.js';

const numbers = wholeColumn('number', [1, 3, 4, 7]);

test.each([
  ['<', [4], [1, 3]],
  ['<=', [4], [1, 3, 4]],
  ['>=', [4], [4, 7]],
  ['>', [4], [7]],
  ['>', [2], [3, 4, 7]],
  ['<', [0], []],
  ['in', [3], [3]],
  ['in', [7, 3, 7, 4], [3, 4, 7]],
  ['not in', [3, 5], [1, 4, 7]],
  ['is null', [], [null]],
  ['is not null', [], [1, 3, 4, 7]],
  ['is distinct from', [3], [1, 4, 7, null]],
  ['in', [3, 5], [3]],
])('%s %j passes %j', (name, constants, expected) => {
  expect(passingValues(numbers, name, ...constants)).toEqual(expected);
});

test.each([
  ['an unknown test', numbers, '<->', [3]],
  ['an unknown kind of value', { ...numbers, kind: 'money' }, '<', [3]],
  ['a comparison with nothing', numbers, '<', []],
  ['a string against a number', numbers, '<', ['3']],
  ['a pattern on a UUID', wholeColumn('uuid', ['ab']), 'like', ['a%']],
  ['a pattern that ends in its escape character', wholeColumn('text', ['ab']), 'like', ['a\\']],
])('%s is declined', (_, column, name, constants) => {
  expect(passingValues(column, name, ...constants)).toBeUndefined();
});

test('the bigram index loses no match, in any script or case', () => {
  const word = (maxLength) => fc.string({ unit: fc.constantFrom(...'akKKéÉİiß😀'), maxLength });
  const column = wholeColumn('text', fc.sample(word(7), 500));
  fc.assert(
    fc.property(word(3), (piece) => {
      const { values } = column.whole;
      const lower = piece.toLowerCase();
      expect(passingValues(column, 'like', `%${piece}`)).toEqual(values.filter((text) => text.endsWith(piece)));
      expect(passingValues(column, 'ilike', `%${piece}%`)).toEqual(
        values.filter((text) => text.toLowerCase().includes(lower)),
      );
    }),
  );
});

test('patterns that make a backtracking matcher run for years are answered', () => {
  const column = wholeColumn('text', ['a'.repeat(120)]);
  expect(passingValues(column, 'like', `${'%a_'.repeat(30)}b`)).toEqual([]);
  expect(passingValues(column, 'like', `${'%a_'.repeat(30)}%`)).toHaveLength(1);
  expect(passingValues(column, '~', '^(a+)+b')).toEqual([]);
});

test.each(['\\bword', '\\mword', '(a)\\1', '***=a'])('the regular expression %s is left to PostgreSQL', (pattern) => {
  expect(passingValues(wholeColumn('text', ['word']), '~', pattern)).toBeUndefined();
});
