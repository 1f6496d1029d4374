import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useDatabase } from '../../fixtures/database.js';
import { passingValues, wholeColumn } from '../../fixtures/whole-column.js';

const db = useDatabase();
const made = (...parts) => fc.string({ unit: fc.constantFrom(...parts), maxLength: 5 });
const column = wholeColumn('text', fc.sample(made('a', 'B', 'b', '%', '_', '\\', '\n', '😀'), 150));

test.each([
  ['like', made('a', 'b', 'B', '%', '_', '\\%', '\\_', '\\\\', '😀')],
  ['not like', made('a', '%', '_')],
  ['ilike', made('A', 'b', '%', '_')],
  ['~', made('a', 'b*', '.', '(a|B)', '[^a]+', '\\\\').chain((body) => fc.constantFrom(body, `^${body}`, `${body}$`))],
  ['!~*', made('A', 'b?', '.')],
])('%s agrees with PostgreSQL', async (operator, patterns) => {
  await fc.assert(
    fc.asyncProperty(patterns, async (pattern) => {
      const rows = await db.query(`SELECT text FROM unnest($1::text[]) text WHERE text ${operator} $2`, [
        column.whole.values,
        pattern,
      ]);
      expect(passingValues(column, operator, pattern)).toEqual(rows.map(({ text }) => text));
    }),
  );
});
