import { expect, test } from 'vitest';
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
  ['select 1 from other.a, b where a.x = b.x', 'b(x)'],
])('%s', (sql, expected) => {
  expect(parse(sql).entries.map(({ shape }) => summary(shape))).toEqual([expected]);
});

test('statements of one shape add their weights', () => {
  const { entries } = parse('select 1 from a where x = 1', 'select y from a t where t.x in (2, 3)');
  expect(entries.map(({ weight }) => weight)).toEqual([4]);
});

test('a statement that does not parse is counted and skipped, and a utility command is neither', () => {
  const { entries, statements, skipped } = parse('selct oops', 'select ((( from', 'VACUUM a', 'select 1 from a');
  expect([entries.length, statements, skipped]).toEqual([1, 3, 2]);
});

test.each([
  ['AND', `${'('.repeat(200)}a.id = b.x${' and (a.y = 2))'.repeat(200)}`, 'a(y) b() a.id=b.x'],
  ['OR', `a.id = b.x and ${'('.repeat(200)}a.x = 1${' or (a.y = 2))'.repeat(200)}`, 'a(x,y) b() a.id=b.x'],
  ['a list', `a.x in (${'-1::int, '.repeat(30_000)}1)`, 'a(x) b()'],
  ['a list of rows', `(a.x, a.y) in (${'(1, 2), '.repeat(30_000)}(1, 2))`, 'a(x,y) b()'],
])('a long condition with %s keeps its shape', (_, condition, expected) => {
  expect(parse(`select 1 from a, b where ${condition}`).entries.map(({ shape }) => summary(shape))).toEqual([expected]);
});

test('a statement past a limit is skipped, and the next is read', () => {
  const { entries, skipped } = parse(
    `select 1 from b where x = '${'x'.repeat(2 ** 22)}'`,
    `select 1 from b where ${'x = 1 or '.repeat(5000)} true`,
    `select ${'('.repeat(60)}x = 1${' and y = 2)'.repeat(60)} from b`,
    'select 1 from a',
  );
  expect([entries.map(({ shape }) => summary(shape)), skipped]).toEqual([['a()'], 3]);
});
