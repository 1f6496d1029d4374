import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, useDatabase } from '../../fixtures/database.js';

const setup = `
  CREATE TABLE "Visit" (n int, "Browser" text, at timestamptz, extra jsonb, score int, code text);
  INSERT INTO "Visit" SELECT i % 10, CASE WHEN i % 10 < 3 THEN 'Fox' WHEN i % 10 < 6 THEN 'FOX' ELSE 'b' || i END,
    timestamptz '2024-05-01 00:00+00' + i * interval '1 minute', jsonb_build_object('plan', i % 10 / 5, 'id', i),
    nullif(i % 10, 4), CASE WHEN i = 77 THEN 'x' ELSE (i % 10)::text END FROM generate_series(0, 39999) i;
  CREATE FUNCTION spy(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
  CREATE DOMAIN spied AS int CHECK (spy(VALUE) > 0)`;
const where = (condition) => `SELECT * FROM "Visit" v WHERE ${condition}`;
const db = useDatabase({ setup, workload: [where('n = 1')] });
const file = join(scratchFolder(), 'workload.sql');
const learned = async () => (await db.model()).tables[0].columns.flatMap(({ expression }) => expression?.sql ?? []);

test('expressions in a workload file become variables', async () => {
  const statements = [
    `lower(v."Browser") = 'fox' AND n < 3`,
    `(coalesce(score, 0) = 0 OR n = 9)`,
    `at::date = '2024-05-03'`,
  ].map(where);
  writeFileSync(file, statements.join(';'));
  await db.rebuild('--workload', file);
  for (const sql of statements) expect(await db.error(sql), sql).toBeLessThan(1.1);
});

test('so do those whose constants pg_stat_statements hides', async () => {
  const statements = [where(`extra->>'plan' = '1' AND n > 4`), `SELECT date_trunc('hour', at) FROM "Visit" GROUP BY 1`];
  for (const sql of statements) await db.query(sql);
  await expect.poll(async () => (await db.query('SELECT FROM bayes.expressions')).length).toBe(5);
  await db.rebuild();
  for (const sql of statements) expect(await db.error(sql), sql).toBeLessThan(1.1);
});

test('a date in another time zone stays stock', async () => {
  const [sql, zone] = [where(`at::date = '2024-05-03'`), { TimeZone: 'Asia/Tokyo' }];
  expect(await db.explain(sql, zone)).toEqual(await db.stock(sql, zone));
});

test("a user's function, a volatile or prying one, and a failing cast are never learned", async () => {
  const before = await learned();
  const refused = [
    'spy(n)',
    'public.spy(n)',
    'n + spy(1)',
    'n::public.spied',
    'n + random()',
    'current_setting(code)',
    'CASE WHEN n > 0 THEN spy(score) END',
    'n + (SELECT 1)',
    'code::int',
    '1); DROP TABLE "Visit"; --',
  ];
  await db.query(`INSERT INTO bayes.expressions SELECT '"Visit"', unnest($1::text[]), ''`, [refused]);
  await db.query(
    `CREATE OR REPLACE FUNCTION spy(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); END'`,
  );
  await db.rebuild();
  expect(await learned()).toEqual(before);
});

test('a range of times that new rows have outgrown stays stock', async () => {
  const sql = where(`at >= '2024-05-28 12:00+00'`);
  await db.query(
    `INSERT INTO "Visit" (at) SELECT timestamptz '2024-06-01' + i * interval '1 minute' FROM generate_series(1, 9000) i; ANALYZE`,
  );
  expect(await db.explain(sql)).toEqual(await db.stock(sql));
});
