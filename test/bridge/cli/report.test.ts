import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, useDatabase } from '../../fixtures/database.js';
import { forum, ONE_CITY, STAFF_POSTS } from '../../fixtures/forum.js';

const db = useDatabase(forum);
const folder = scratchFolder();
const json = async (command) => JSON.parse((await db.run(command, '--json')).stdout);

test('report ranks shadowed statements, shows which plans change, and names the correlation', async () => {
  expect((await db.run('report')).stdout).toContain('Nothing is recorded yet');
  const shadow = { 'pg_bayes.mode': 'shadow', random_page_cost: 1 };
  for (const sql of ['SELECT 1 FROM member WHERE zip = 7', ONE_CITY, STAFF_POSTS]) await db.with(shadow, sql);
  await expect.poll(() => json('report')).toHaveLength(3);
  expect(await db.explain(STAFF_POSTS, shadow)).toEqual(await db.stock(STAFF_POSTS, shadow));
  expect(await json('report')).toMatchObject([
    {
      relations: ['m', 'p'],
      stockRows: 80,
      bayesRows: await db.estimate(STAFF_POSTS),
      planChanges: true,
      cause: expect.stringMatching(/member.staff.*post.member_id/),
    },
    {
      stockRows: 1,
      bayesRows: 200,
      calls: 2,
      cause: 'member.city, member.zip, member.area are correlated: 2500 times more rows than if they were independent',
    },
    { difference: 1, planChanges: false, cause: null },
  ]);
  expect((await db.run('report', '--top', '1')).stdout).toMatch(
    /^1\. SELECT p.id.*plan now: +Nested Loop.*of 3 recorded/s,
  );
});

test('status shows the statements, the tables, the factors in use and the rebuilds', async () => {
  await db.query(
    'CREATE TABLE chain AS SELECT i % 28 AS a, i % 28 + i / 32 % 3 AS b, i % 28 + i / 32 % 3 + i / 512 % 2 AS c FROM generate_series(1, 60000) i; ANALYZE chain',
  );
  await db.query('SELECT 1 FROM chain WHERE a = 1 AND c = 1; SELECT 1 FROM chain WHERE b = 1');
  await db.rebuild();
  await db.explain('SELECT 1 FROM chain WHERE a = 1 AND c = 1');
  await expect.poll(() => db.query('SELECT FROM bayes.factors WHERE hits > 0')).not.toHaveLength(0);
  const { model, statements, tables, factors, rebuilds } = await json('status');
  expect([model, rebuilds.map(({ state }) => state)]).toEqual([2, ['done', 'done']]);
  expect(statements).toContainEqual({ outcome: 'shadowed', statements: 4 });
  expect(tables).toContainEqual({
    table: 'member',
    kind: 'kept whole',
    rows: 10000,
    bytes: expect.any(Number),
    ageSeconds: expect.any(Number),
  });
  expect(factors.some(({ table, hitRate }) => table === 'chain' && hitRate > 0)).toBe(true);
  expect((await db.run('status')).stdout).toMatch(/^Model 2 is in use\..*^member +kept whole +10,000/ms);
});

test('--time runs statements both ways, and none that writes', async () => {
  const path = join(folder, 'timed.sql');
  writeFileSync(path, `${STAFF_POSTS};\nDELETE FROM vote`);
  const answered = async () =>
    (await db.query(`SELECT statements::int FROM bayes.activity WHERE outcome IN ('answered', 'timed out')`)).reduce(
      (sum, row) => sum + row.statements,
      0,
    );
  const before = await answered();
  expect(JSON.parse((await db.run('report', '--time', path, '--json')).stdout)).toEqual([
    { statement: STAFF_POSTS, stockMs: expect.any(Number), bayesMs: expect.any(Number) },
    { statement: 'DELETE FROM vote', problem: expect.stringContaining('read-only transaction') },
  ]);
  await expect.poll(answered).toBe(before + 2);
});
