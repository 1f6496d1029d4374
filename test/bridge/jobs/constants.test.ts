import { expect, test } from 'vitest';
import { storedText, useDatabase } from '../../fixtures/database.js';

const where = (condition, table = 'customer') => `SELECT * FROM ${table} WHERE ${condition}`;
const db = useDatabase({
  setup: `CREATE TABLE customer AS SELECT i % 10 AS n, 'Name' || i % 10 || '@site' || i % 5 AS mail, timestamp '2024-01-01' + i % 10 * interval '31 days' AS at,
      jsonb_build_object('kind', i % 10, 'mail', 'm' || i) AS card FROM generate_series(1, 5000) i;
    CREATE TABLE other AS TABLE customer; CREATE TABLE private AS SELECT n, 'hidden' || n AS mail, card FROM customer`,
});
const recorded = async (table) =>
  (await db.query('SELECT expression FROM bayes.expressions WHERE relation = $1::regclass', [table])).map(
    ({ expression }) => expression,
  );

/** Requests are recorded in order, so once this one's expression is there, all before it have been dealt with. */
async function drain(marker) {
  await db.explain(where(`${marker}(mail) = 'x'`, 'other'));
  await expect.poll(() => recorded('other')).toContain(`${marker}(mail)`);
}

test("expressions are learned with the constants that say how to compute, and never with a statement's values", async () => {
  const learned = [
    `card->>'kind' = '3'`,
    `date_trunc('month', at) = '2024-04-01'`,
    `lower(mail) = 'name3@site3'`,
    `split_part(mail, '@', 1) = 'Name3'`,
    'n % 10 = 3',
  ].map((condition) => where(`${condition} AND n = 3`));
  const refused = [
    `card @> '{"mail": "secret"}'`,
    `card ? 'secret'`,
    `card->>'secret' = 'x'`,
    `coalesce(card->'kind'->>'secret', '') = ''`,
    `strpos(mail, 'secret') > 0`,
    `coalesce(mail, 'secret') = 'x'`,
    `starts_with(mail, 'secret')`,
    'abs(n - 7654321) < 5',
  ].map((condition) => where(condition));
  for (const sql of [...refused, ...learned]) await db.query(sql);
  await drain('upper');
  await db.query('SELECT bayes.rebuild(statements => $1)', [refused]);
  await db.rebuild();
  expect((await storedText(db)).match(/secret|7654321/g)).toBe(null);
  for (const sql of learned) expect(await db.estimate(sql), sql).toBe(500);
});

test("a flood of one table's expressions takes neither its learned ones' places nor another table's", async () => {
  const before = await recorded('customer');
  await db.query(`DO $$ BEGIN FOR i IN 1..1100 LOOP
    EXECUTE format('EXPLAIN SELECT FROM customer WHERE substr(mail, %s, %s) = ''x''', i % 40 + 2, i / 40 + 2); END LOOP; END $$`);
  await drain('md5');
  await expect.poll(() => recorded('customer')).toHaveLength(48);
  expect(await recorded('customer')).toEqual(expect.arrayContaining(before));
});

test('an exclusion covers the expressions, the shapes and every stored version', async () => {
  await db.query(where(`upper(mail) = 'x' AND abs(n) = 1`, 'private'));
  await expect.poll(() => recorded('private')).toHaveLength(2);
  await db.rebuild();
  expect(await storedText(db)).toMatch(/hidden3.*HIDDEN3/s);

  await db.run('exclude', '--table', 'private', '--column', 'mail');
  expect(await recorded('private')).toEqual(['abs(n)']);
  await db.rebuild();
  expect((await storedText(db)).match(/hidden\d/gi)).toBe(null);
  await db.run('rollback');
  expect(await db.estimate(where('abs(n) = 3 AND n = 3', 'private'))).toBe(500);

  await db.run('exclude', '--table', 'private');
  await db.query(where(`card->>'kind' = '1' AND lower(mail) = 'x'`, 'private'));
  await drain('initcap');
  await db.rebuild();
  expect([
    await recorded('private'),
    await db.query(`SELECT FROM bayes.shapes WHERE 'private'::regclass = ANY (tables)`),
  ]).toEqual([[], []]);
  expect((await storedText(db, ['models'])).match(/private(?! was not learned)/g)).toBe(null);
});
