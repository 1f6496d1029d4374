import { expect, test } from 'vitest';
import { normalize } from '../../../sql/parse/normalize.js';
import { readOrdinarySelect } from '../../../sql/parse/ordinary-select.js';
import { shapeOf } from '../../../sql/parse/shape.js';
import { loadGrammar, parseWithGrammar } from '../../../sql/parse/statement.js';
import { parseWorkload } from '../../../sql/parse/workload.js';

const TABLES = ['a', 'b', 'Odd "one"'];
const COLUMNS = ['id', 'x', 'y', 'date', 'Größe'];

function findRelation(schema, name) {
  if (name === 'v') return { view: ' SELECT a.id AS key\n FROM a WHERE (a.y > 5);' };
  const table = schema === 'other' ? -1 : TABLES.indexOf(name);
  return table < 0 ? undefined : { table, columns: COLUMNS.map((name, id) => ({ id, name })) };
}

const parse = (...texts) =>
  parseWorkload(
    texts.map((sql) => ({ sql, weight: 2 })),
    findRelation,
  );

const shapesOf = async (sql) => (await parse(sql)).entries.map(({ shape }) => summary(shape));

function summary({ scans, equalities }) {
  const name = ({ scan, column }) => `${TABLES[scans[scan].table]}.${COLUMNS[column]}`;
  return [
    ...scans.map(({ table, filters }) => `${TABLES[table]}(${filters.map(({ column }) => COLUMNS[column])})`),
    ...equalities.map((columns) => columns.map(name).sort().join('=')),
  ].join(' ');
}

test.each([
  ['SELECT count(*) FROM A t, B WHERE t.ID = b.X AND t.Date >= $1::timestamp', 'a(date) b() a.id=b.x'],
  ['select 1 from a join b using (id) where a.x between -1.5e3 and 4', 'a(x) b() a.id=b.id'],
  ['select 1 from a join b on a.id = b.x, a a2 where a2.y = b.x', 'a() b() a() a.id=a.y=b.x'],
  ['select 1 from a cross join b where a.id = b.id', 'a() b() a.id=b.id'],
  ['select 1 from a, b where a.x = 1 or a.y = 2 and a.id = b.id', 'a(id,x,y) b(id)'],
  ['select 1 from a, b where (a.x = 1 or a.y = 2) and a.id = b.id', 'a(x,y) b() a.id=b.id'],
  [`select 1 from public."Odd ""one""" where "Größe" = E'O\\'Brien'`, 'Odd "one"(Größe)'],
  ['select 1 from a where x = ANY($1::int[]) and y is not distinct from $2', 'a(x,y)'],
  ['select 1 from only a where date > date $1 - interval $2 for update skip locked', 'a(date)'],
  ['select count(*) filter (where y = 1) from a where x>-1 fetch first 5 rows only', 'a(x)'],
  ['select from a where exists (select from b where b.x = a.id and y = 1)', 'a() b(y) a.id=b.x'],
  ['select 1 from a where id in (select x from b)', 'a() b() a.id=b.x'],
  ['with b as materialized (select * from b where y = 1) select 1 from a, b where a.id = b.x', 'a() b(y) a.id=b.x'],
  ['with recursive a as (select x from b union select x from a) select * from a', 'b()'],
  [
    'select from a, (select x, y from b union all select id, date from a) u where u.x = a.id and u.y = 1',
    'a() b(y) a(date) a.id=b.x a.id=a.id',
  ],
  [
    'select from a where id in (select 1 union select x from b except select y from b) and id in (select x from a)',
    'a() b() b() a() a.id=b.y a.id=a.x=b.x',
  ],
  ['select 1 from v join b on b.x = v.key', 'a(y) b() a.id=b.x'],
  [`select y ^ 2 from a where x @@ 'q' and date ?| $1 and y->>'k' = $2`, 'a(x,y,date)'],
  ['select sum(distinct y) as key from a as at where cast(x as numeric(4, 1)) = 1 order by y nulls last', 'a(x)'],
  ['insert into b select * from a on conflict (id) do nothing', 'a()'],
  ['select 1 from a\u00a0where x = 1', 'a(x)'],
  ['update a set y = 1 from b where a.id = b.x', 'a() b() a.id=b.x'],
  ['delete from a using b where a.id = b.x and b.y = 1 returning *', 'a() b(y) a.id=b.x'],
  ['insert into b select * from a where x = 1', 'a(x)'],
  ['EXPLAIN (FORMAT JSON) select 1 from a where x = 1', 'a(x)'],
  ['prepare p(int) as select 1 from a where x = $1', 'a(x)'],
  [`select 1 from a where x = :x and y in (:'y', ?) and id=? and date[1:2] = ?`, 'a(id,x,y,date)'],
  ['select 1 from a, b where a.id OPERATOR(public.=) b.x and public.f(a.y) = 1', 'a(y) b() a.id=b.x'],
  ['select 1 from a, b where not ((a.id = b.id) and a.x = 1) and ((a.y = b.y))', 'a(id,x) b(id) a.y=b.y'],
  [
    'select 1 from a join b on (((a.id = b.id) and ((a.x = b.x) or (b.y = 1)))) left join a c on (true)',
    'a(x) b(x,y) a() a.id=b.id',
  ],
  [
    'select distinct on (x) left(y, 1) from a where ((x + 1) > 2 and ((select 1 from b where (x = 1)) = 1))',
    'a(x) b(x)',
  ],
  [`select json_object('k': x, 'l':y) from a where id in (values (1), (2))`, 'a(id)'],
  ['select 1 from a, b where a.x is distinct from b.y', 'a(x) b(y)'],
  ['select 1 from a order by x offset 1', 'a()'],
  ['select 1 from other.a, b where a.x = b.x', 'b(x)'],
  ['select 1 from (a join b using (id)) j where j.x = 1', 'a(x) b() a.id=b.id'],
  ['select 1 from (select id, x from a) s natural join (select id, y from b) t', 'a() b() a.id=b.id'],
  ['select 1 from (select x, y from a) s (p, q) where q = 1', 'a(y)'],
  ['with s (p) as (select x from a) select 1 from s, b where p = b.id', 'a() b() a.x=b.id'],
  ['select 1 from a where id = any (select x from b)', 'a() b() a.id=b.x'],
  ['select 1 from a, b where a.x::text = b.x::text collate "C"', 'a() b() a.x=b.x'],
  ['merge into a using b on a.id = b.x and b.y = 1 when matched then delete', 'a() b(y) a.id=b.x'],
  ['create temp table t as select 1 from a where x = 0x1F and y = 1_000', 'a(x,y)'],
  ['copy (select 1 from a tablesample system (1) where x = 1) to stdout', 'a(x)'],
  ['declare c cursor for select 1 from a group by rollup (x, y)', 'a(x,y)'],
  ['select 1 from a where extract($1 from date) = $2 and x in ($3 /*, ... */) and y > interval $4 day', 'a(x,y,date)'],
  ['select 1 from a where x > timestamp with time zone $1 at time zone $2 and y = numeric $3', 'a(x,y)'],
  [`select 1 from :"a" where x = 'it''s'\n'more' and y ? 'key' and id = ?+? limit :n`, 'a(id,x,y)'],
])('%s', async (sql, expected) => {
  expect(await shapesOf(sql)).toEqual([expected]);
});

test.each([
  'select a.x, count(*) from a join b on a.id = b.x left join a c using (y) where b.y in (1, 2) group by a.x',
  'select 1 from a, b where a.x = 1 or a.y = 2 and a.id = b.id',
  'select 1 from a, b where not a.x = b.x and a.y between 1 and 2 and a.id::text = b.id::text',
  'with c (k) as (select x from b where y = $1) select 1 from a where id in (select k from c)',
  'select (select max(y) from b where b.x = a.id) from a order by x limit 1',
  'select x from a union all select x from b order by x limit 1',
])("node-sql-parser and PostgreSQL's grammar agree on %s", async (sql) => {
  await loadGrammar();
  const [first, second] = [readOrdinarySelect, parseWithGrammar].map((read) => read(normalize(sql)));
  expect(first).toBeDefined();
  expect(shapeOf(first, findRelation)).toEqual(shapeOf(second, findRelation));
});

test('statements of one shape add their weights', async () => {
  const { entries } = await parse('select 1 from a where x = 1', 'select y from a t where t.x in (2, 3)');
  expect(entries.map(({ weight }) => weight)).toEqual([4]);
});

test('a statement that does not parse is counted and skipped, and a utility command is neither', async () => {
  const { entries, statements, skipped } = await parse(
    'selct oops',
    'select ((( from',
    'VACUUM a',
    'create view w as select 1 from b',
    'explain execute p',
    'select 1 from a',
  );
  expect([entries.length, statements, skipped]).toEqual([1, 3, 2]);
});

test.each([
  ['AND', `${'('.repeat(200)}a.id = b.x${' and (a.y = 2))'.repeat(200)}`, 'a(y) b() a.id=b.x'],
  ['OR', `a.id = b.x and ${'('.repeat(200)}a.x = 1${' or (a.y = 2))'.repeat(200)}`, 'a(x,y) b() a.id=b.x'],
  ['a list', `a.x in (${'-1::int, '.repeat(30_000)}1)`, 'a(x) b()'],
  ['a list of rows', `(a.x, a.y) in (${'(1, 2), '.repeat(30_000)}(1, 2))`, 'a(x,y) b()'],
])('a long condition with %s keeps its shape', async (_, condition, expected) => {
  expect(await shapesOf(`select 1 from a, b where ${condition}`)).toEqual([expected]);
});

test('a statement past a limit is skipped, and the next is read', async () => {
  const { entries, skipped } = await parse(
    `select 1 from b where x = '${'x'.repeat(2 ** 22)}'`,
    `select 1 from b where ${'x = 1 or '.repeat(5000)} true`,
    'select 1 from a',
  );
  expect([entries.map(({ shape }) => summary(shape)), skipped]).toEqual([['a()'], 2]);
});

test('a short statement that opens up into thousands of scans keeps its first ones', async () => {
  const selfJoin = (name, count) =>
    `select * from ${Array.from({ length: count }, (_, i) => `${name} t${i}`).join(' natural join ')}`;
  const { entries } = await parse(`with w as (${selfJoin('a', 200)}) ${selfJoin('w', 10)}`);
  const [{ scans, equalities }] = entries.map(({ shape }) => shape);
  expect(scans).toHaveLength(256);
  expect(equalities.reduce((clauses, columns) => clauses + columns.length - 1, 0)).toBe(1024);
});

test('nesting that would keep node-sql-parser busy for ever is read', async () => {
  expect(await shapesOf(`select ${'('.repeat(60)}x = 1${' and y = 2)'.repeat(60)} from b`)).toEqual(['b()']);
});

test("statements that overflow the grammar's stack do not spoil those after them", async () => {
  const deep = Array.from({ length: 12 }, (_, i) => `delete from b where x = ${'y + '.repeat(9900 + i)}1`);
  const { entries, skipped } = await parse(...deep, 'delete from a where x = 1');
  expect([entries.map(({ shape }) => summary(shape)), skipped]).toEqual([['a(x)'], 12]);
});

test("one table's expressions do not crowd out another's", async () => {
  const many = Array.from({ length: 100 }, (_, i) => {
    const terms = Array.from({ length: 25 }, (_, j) => `x + ${25 * i + j} = 1`);
    return `select 1 from a where ${terms.join(' and ')}`;
  });
  const { expressions } = await parse(...many, 'select 1 from b where abs(x) = 1');
  expect(expressions.filter(({ table }) => table === 1)).toEqual([{ table: 1, sql: 'abs ( x )' }]);
});

test('a later workload parses a statement again only if its names have come to mean something else', async () => {
  const statements = [{ sql: "SELECT 1 FROM moving WHERE kind = 'secret'", weight: 1 }];
  const parseWith = (id, known) =>
    parseWorkload(statements, () => ({ table: 7, columns: [{ id, name: 'kind' }] }), known);
  const stored = JSON.stringify([...(await parseWith(1)).readings]);
  expect(stored).not.toContain('secret');
  const known = new Map(JSON.parse(stored));
  expect((await parseWith(1, known)).entries[0].shape).toBe([...known.values()][0].shape);
  expect((await parseWith(2, known)).entries[0].shape.scans).toMatchObject([{ table: 7, filters: [{ column: 2 }] }]);
});

test.each([
  ['select from v, (select * from b) plain, a', undefined],
  ['select from a, b where a.id in (select x from b)', [0, 0, 1]],
  ['with g as (select x from b group by x) select from a, g, b', [0, 1, 0]],
  ['select from a union all select from a, b', [0, 1, 1]],
])('%s has its scans in the levels %j', async (sql, expected) => {
  const [{ shape }] = (await parse(sql)).entries;
  expect(shape.levels?.map((level) => [...new Set(shape.levels)].indexOf(level))).toEqual(expected);
});
