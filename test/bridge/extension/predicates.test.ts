import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { useDatabase } from '../../fixtures/database.js';

// Some builds have no ICU, and then no order but that of bytes can be counted on.
const hasIcu = readFileSync(join((await serverFolders()).include, 'pg_config.h'), 'utf8').includes('#define USE_ICU');
const collation = hasIcu ? '"en-x-icu"' : '"POSIX"';

// Every column is a function of n, so a second filter on n shows whether the first was judged: stock multiplies them.
const columns = `n, n::int2 AS small, n * 10000000000 AS big, (n / 4.0)::numeric(8, 2) AS price, (n / 10.0)::float4 AS single,
  CASE n WHEN 0 THEN '-Infinity' WHEN 38 THEN 'Infinity' WHEN 39 THEN 'NaN' ELSE n / 3.0::float8 END AS double,
  'é''' || lpad(n::text, 2, '0') AS word, ('v' || n)::varchar(9) AS short, ('c' || n)::char(6) AS padded,
  (CASE WHEN n % 2 = 0 THEN 'a' ELSE 'B' END || n) COLLATE ${collation} AS sorted, n::positive AS checked,
  9007199254740993000 + n AS huge, (ARRAY['low', 'Mid', 'high'])[1 + n / 14]::level AS level,
  md5(n::text)::uuid AS token, CASE WHEN n < 30 THEN n < 10 END AS flag,
  CASE WHEN n = 39 THEN 'infinity' ELSE date '1999-12-20' + n END AS day,
  timestamp '2020-03-01 00:00:00.000001' + n * interval '1 day' AS moment,
  CASE WHEN n = 39 THEN '24:00' ELSE time '00:00:00.000001' + n * interval '30 min' END AS clock,
  timestamptz '2020-03-01 00:00+00' + n * interval '1 hour' AS instant, CASE WHEN n > 9 THEN point(n, n) END AS spot`;
const table = (name, rows) =>
  `CREATE TABLE ${name} AS SELECT ${columns} FROM (SELECT i % 40 AS n FROM generate_series(1, ${rows}) i) s`;

const db = useDatabase({
  setup: `CREATE TYPE level AS ENUM ('low', 'Mid', 'high'); CREATE DOMAIN positive AS int CHECK (VALUE >= 0); ${table('whole', 2000)}; ${table('large', 40000)}`,
});
// A wide table is learned with all its columns only if it is named.
beforeAll(() => db.rebuild('--table', 'whole', '--table', 'large'));

test.each([
  ['small = 7', 'n = 7'],
  ['small <> 7', 'n <> 7'],
  ['7 > small', 'n < 7'],
  ['small > 6.5', 'n > 6'],
  ['small BETWEEN 3 AND 9', 'n <= 9'],
  ['small IN (1, 2, NULL, 3)', 'n <= 3'],
  ['small NOT IN (1, 2, 3)', 'n > 3'],
  ['big >= 300000000000', 'n >= 30'],
  ['price = 1.750', 'n = 7'],
  ['single = 0.7::float4', 'n = 7'],
  [`double > 'Infinity'`, 'n = 39'],
  [`double = 'NaN'`, 'n = 39'],
  ['double < 0', 'n = 0'],
  [`word = 'é''07'`, 'n = 7'],
  [`word < 'é''07'`, 'n < 7'],
  [`short IN ('v1', 'v2')`, 'n < 3'],
  [`padded = 'c7 '`, 'n = 7'],
  [`sorted < 'a3'`, 'n IN (0, 2, 4, 6, 7)'],
  ['checked = 7', 'n = 7'],
  [`token = md5('7')::uuid`, 'n = 7'],
  ['huge = 9007199254740993007', 'n = 7'],
  ['huge > 9007199254740993029', 'n >= 30'],
  [`level = 'Mid'`, 'n BETWEEN 14 AND 20'],
  [`level < 'high'`, 'n < 28'],
  [`word LIKE '%''0_'`, 'n < 10'],
  [`short NOT LIKE 'v1%'`, 'n < 15'],
  [`short ILIKE ANY (ARRAY['V1', 'V2'])`, 'n < 3'],
  [`short ~ '^v[12]$'`, 'n < 3'],
  [`short !~* '^V[0-3].$'`, 'n < 10'],
  ['small < ALL (ARRAY[9, 7])', 'n < 7'],
  ['flag IS DISTINCT FROM true', 'n >= 10'],
  ['small IS NOT DISTINCT FROM 7', 'n = 7'],
  ['(small = 7 OR big = 0)', 'n < 8'],
  ['NOT (flag OR small > 20)', 'n >= 10'],
  [`instant < now() - interval '1 day' AND small::int8 = 7`, 'n = 7'],
  ['flag', 'n < 10'],
  ['NOT flag', 'n >= 10'],
  ['flag IS NOT TRUE', 'n >= 10'],
  ['flag IS NULL', 'n >= 30'],
  ['flag IS NOT NULL', 'n < 30'],
  [`day <= '1999-12-27'`, 'n <= 7'],
  [`day < timestamp '1999-12-27 12:00'`, 'n <= 7'],
  [`day = 'infinity'`, 'n = 39'],
  [`moment = '2020-03-08 00:00:00.000001'`, 'n = 7'],
  [`moment > date '2020-03-31'`, 'n >= 30'],
  [`clock = '03:30:00.000001'`, 'n = 7'],
  [`clock <= '03:30'`, 'n < 7'],
  [`clock NOT IN ('00:00:00.000001', '12:00')`, 'n > 0'],
  [`clock > '23:59:59.999999'`, 'n = 39'],
  [`instant = '2020-03-01 09:00+02'`, 'n = 7'],
  [`instant < timestamp '2020-03-01 16:00'`, 'n < 9'],
])('%s matches count(*)', async (predicate, correlated) => {
  await db.query(`SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'German'`);
  for (const name of ['whole', 'large']) {
    const sql = `SELECT * FROM ${name} WHERE ${predicate} AND ${correlated}`;
    expect(await db.estimate(sql), name).toBe(await db.count(sql));
    expect(await db.stockError(sql)).toBeGreaterThan(1);
  }
});

test('bound parameters are judged like constants', async () => {
  expect(
    (await db.explain('SELECT * FROM large WHERE n = $1 AND small = ANY ($2)', {}, [7, [7, 8]]))['Plan Rows'],
  ).toBe(1000);
});

test.each([
  `word COLLATE ${collation} < 'é''07'`,
  'spot IS NULL',
  'small = n',
  'small + 1 = 8',
  `word = repeat('x', 5000)`,
])('%s stays stock', async (predicate) => {
  const sql = `SELECT * FROM large WHERE ${predicate}`;
  expect(await db.explain(sql)).toEqual(await db.stock(sql));
});

test('a column whose type changed is not judged by the old model', async () => {
  await db.query('ALTER TABLE whole ALTER small TYPE int8 USING 39 - small');
  await db.query('ANALYZE whole');
  expect(await db.estimate('SELECT * FROM whole WHERE small = 7 AND n = 7')).toBe(1);
});
