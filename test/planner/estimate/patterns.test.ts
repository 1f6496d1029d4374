import fc from 'fast-check';
import { expect, test } from 'vitest';
import { matcherFor } from '../../../planner/model/patterns.js';
import { useDatabase } from '../../fixtures/database.js';

const db = useDatabase();
const made = (...parts) => fc.string({ unit: fc.constantFrom(...parts), maxLength: 5 });
const texts = fc.sample(made('a', 'B', 'b', '%', '_', '\\', '\n', '😀'), 60);

test.each([
  ['like', made('a', 'b', '%', '_', '\\%', '\\_', '\\\\', '😀')],
  ['ilike', made('A', 'b', '%', '_')],
  ['~', made('a', 'b*', '.', '(a|B)', '[^a]+', '\\\\').chain((body) => fc.constantFrom(body, `^${body}`, `${body}$`))],
  ['~*', made('A', 'b?', '.')],
])('%s agrees with PostgreSQL', async (operator, patterns) => {
  await fc.assert(
    fc.asyncProperty(patterns, async (pattern) => {
      const rows = await db.query(`SELECT text ${operator} $2 AS matches FROM unnest($1::text[]) text`, [
        texts,
        pattern,
      ]);
      expect(texts.map(matcherFor(operator, pattern))).toEqual(rows.map(({ matches }) => matches));
    }),
  );
});

test('patterns that make a backtracking matcher run for years are answered', () => {
  const text = 'a'.repeat(120);
  expect([matcherFor('like', `${'%a'.repeat(40)}b`)(text), matcherFor('~', '^(a+)+b')(text)]).toEqual([false, false]);
});

test.each(['\\bword', '\\mword', '(a)\\1', '***=a'])('the regular expression %s is left to PostgreSQL', (pattern) => {
  expect(matcherFor('~', pattern)).toBeUndefined();
});
