import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filterSql } from '../../../bridge/postgres/rows/filter-sql.js';
import { COLUMN_TYPES, isText, VALUE_KINDS } from '../../../planner/model/values/kinds.js';
import { useDatabase } from '../../fixtures/database.js';
import { passingValues, wholeColumn } from '../../fixtures/whole-column.js';

const db = useDatabase({ setup: `CREATE TYPE mood AS ENUM ('sad', 'glad')` });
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

const EXAMPLES = {
  int2: ['-7', '7'],
  int4: ['-7', '7'],
  int8: ['-7', '70000000000'],
  float4: ['0.7', '-Infinity'],
  float8: ['1e-300', 'NaN'],
  numeric: ['1.750', '-2'],
  bool: ['false', 'true'],
  date: ['1999-12-31', '2020-02-29'],
  timestamp: ['1970-01-01 00:00:00.000001', '2020-02-29 12:00'],
  timestamptz: ['2020-03-01 09:00+02', '2020-03-01 09:00+03'],
  time: ['00:00', '23:59:59.999999', '24:00'],
  text: ["it's", 'a\\b'],
  varchar: ['', 'é'],
  bpchar: ['a ', 'b'],
  uuid: ['00000000-0000-0000-0000-00000000000A', 'ffffffff-0000-0000-0000-000000000000'],
  anyenum: ['sad', 'glad'],
};

test.each(Object.entries(COLUMN_TYPES).filter(([, { kind }]) => !VALUE_KINDS[kind].isOnDemand))(
  'a %s that is read and written back finds itself',
  async (name, { oid, kind, value }) => {
    const own = name === 'anyenum' ? 'mood' : name;
    const [{ type, base }] = await db.query('SELECT $1::regtype::oid AS type, $2::regtype::oid AS base', [own, name]);
    expect(oid).toBe(base);
    const from = `FROM unnest($1::${own}[]) WITH ORDINALITY u (v, place)`;
    const cells = await db.query(`SELECT (${value('v', type)})::text AS cell, place ${from}`, [EXAMPLES[name]]);
    expect(cells.length).toBeGreaterThan(1);
    for (const { cell, place } of cells) {
      const filter = { column: 1, type, test: 'in', values: [isText({ kind }) ? cell : Number(cell)] };
      const sql = filterSql({ columns: [{ id: 1, name: 'v', kind }] }, filter);
      expect(await db.query(`SELECT place ${from} WHERE ${sql}`, [EXAMPLES[name]]), sql).toEqual([{ place }]);
    }
  },
);
