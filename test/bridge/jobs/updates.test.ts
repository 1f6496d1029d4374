import { expect, test } from 'vitest';
import { jobsFor } from '../../../bridge/jobs/rebuild/batches.js';
import { scrubExcluded } from '../../../bridge/jobs/versions/scrub.js';
import { useDatabase } from '../../fixtures/database.js';
import { FORUM, ONE_CITY, STAFF_POSTS } from '../../fixtures/forum.js';

const twins = (name, modulus = 50) =>
  `INSERT INTO ${name} (a, b) SELECT i % ${modulus}, i % ${modulus} FROM generate_series(1, 5000) i`;
const pair = (name) => `SELECT * FROM ${name} WHERE a = 1 AND b = 1`;
const db = useDatabase({
  setup: `${FORUM}; CREATE TABLE lone (a int, b int); ${twins('lone')};
    CREATE TABLE split (a int, b int) PARTITION BY RANGE (a);
    CREATE TABLE low PARTITION OF split FOR VALUES FROM (0) TO (25); CREATE TABLE high PARTITION OF split FOR VALUES FROM (25) TO (50); ${twins('split')};
    CREATE SCHEMA tenant; CREATE TABLE tenant.lone (a int, b int); ${twins('tenant.lone', 10)};
    SELECT pg_stat_force_next_flush()`,
  workload: [ONE_CITY, STAFF_POSTS, pair('lone'), pair('split')],
});
const change = (sql) => db.query(`${sql}; SELECT pg_stat_force_next_flush()`);
const update = async () => JSON.parse((await db.rebuild('--update', '--json')).stdout);

test('with nothing changed, an update makes no new model, and parses no statement again', async () => {
  const readings = () => db.query('SELECT digest, xmin::text FROM bayes.readings');
  const before = await readings();
  expect((await update()).version).toBe(1);
  expect(before.length).toBeGreaterThanOrEqual(4);
  expect(await readings()).toEqual(expect.arrayContaining(before));
});

test('when only the workload has moved, factors are chosen again and no table is read', async () => {
  for (let i = 0; i < 400; i++) await db.query(`SELECT count(*) FROM member WHERE note = 'n1' AND zip = 7`);
  const blocker = await db.connect();
  await blocker.query('BEGIN; LOCK member, post, lone, split');
  expect(await update()).toMatchObject({ version: 2, summary: { learned: 0, counted: 0, tables: 4 } });
  await blocker.query('ROLLBACK');
  expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
});

test('appended rows are counted into the old structure, and unrelated tables are left alone', async () => {
  await change(`INSERT INTO post SELECT i, 5000 + i % 5, 77, 'new' FROM generate_series(40001, 60000) i; ANALYZE post`);
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 2 });
  for (const sql of [STAFF_POSTS, `SELECT 1 FROM post WHERE topic = 77 AND tag = 'new'`, pair('lone')])
    expect(await db.error(sql)).toBeLessThan(1.1);
});

const pagesRead = async (name) =>
  (
    await db.query('SELECT (heap_blks_hit + heap_blks_read)::int AS n FROM pg_statio_user_tables WHERE relname = $1', [
      name,
    ])
  )[0].n;
const LATEST = `SELECT 1 FROM post WHERE id > 60000 AND topic = 78 AND tag = 'newer'`;

test('a few appended rows are folded in, and the table that they join is not read', async () => {
  await change(`INSERT INTO post SELECT i, 1 + i % 40, 78, 'newer' FROM generate_series(60001, 63000) i; ANALYZE post`);
  const before = await pagesRead('member');
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 0, folded: 1 });
  expect(await pagesRead('member')).toBe(before);
  for (const sql of [STAFF_POSTS, LATEST]) expect(await db.error(sql)).toBeLessThan(1.1);
});

test('large tables share a job where only their new rows are read, and have one each where all are', () => {
  const tables = [1, 2, 3].map((id) => ({ id, size: 1_000_000, columns: [{}, {}, {}] }));
  const groups = tables.map(({ id }) => [{ table: id, columns: [1] }]);
  const jobsWith = (action, groupAction) =>
    jobsFor(tables, {
      groups,
      groupActions: groups.map(() => groupAction),
      actions: tables.map(() => action),
      drifts: { tables: tables.map(() => 0.03) },
    });
  expect(jobsWith('fold', 'fold')).toEqual({ groupJobs: [[0, 1, 2]], tableJobs: [[0, 1, 2]] });
  expect(jobsWith('count', 'learn')).toEqual({ groupJobs: [[0], [1], [2]], tableJobs: [[0], [1], [2]] });
});

test('new keys get classes of their own, and old rows stay as they were counted', async () => {
  // One deleted row does not call for a count, so only a rebuild that read the old rows would miss it.
  await change(`DELETE FROM post WHERE id = 1;
    INSERT INTO member SELECT i, false, 'boomtown', 99, 'far', 'n1' FROM generate_series(10001, 10100) i;
    INSERT INTO post SELECT i, 10001 + i % 100, 79, 'newest' FROM generate_series(63001, 66000) i; ANALYZE member, post`);
  // The members are kept whole, so they are all read.
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 1, folded: 1 });
  expect((await db.model()).tables.find(({ name }) => name === 'post').networkRows).toBe(66_000);
  const boom = `SELECT 1 FROM member m JOIN post p ON p.member_id = m.id WHERE m.city = 'boomtown'`;
  for (const sql of [STAFF_POSTS, LATEST, boom]) expect(await db.error(sql)).toBeLessThan(1.1);
});

test('a table with updated rows is counted again, but the table that it joins keeps its key classes', async () => {
  await change('UPDATE post SET member_id = 7 WHERE id BETWEEN 40001 AND 47000; ANALYZE post');
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 1, folded: 0 });
  expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
});

test('new rows that fill old pages are found by counting', async () => {
  await db.query('VACUUM post');
  await change(`INSERT INTO post SELECT i, 4, 80, 'hole' FROM generate_series(66001, 68000) i; ANALYZE post`);
  expect((await update()).summary).toMatchObject({ folded: 0, learned: 0, counted: 1 });
  expect(await db.error(`SELECT 1 FROM post WHERE topic = 80 AND tag = 'hole'`)).toBeLessThan(1.1);
});

test('once the changes add up, the keys get fresh classes, so both tables are read', async () => {
  await change(`INSERT INTO post SELECT i, 3, 81, 'more' FROM generate_series(68001, 76000) i; ANALYZE post`);
  expect((await update()).summary).toMatchObject({ folded: 0, learned: 0, counted: 2 });
});

test('an exclusion removes the stored keys', async () => {
  expect(await db.query('SELECT FROM bayes.key_lists')).toHaveLength(1);
  await db.run('exclude', '--table', 'member', '--column', 'id');
  await scrubExcluded(db.client);
  expect(await db.query('SELECT FROM bayes.key_lists')).toHaveLength(0);
  await db.query('DELETE FROM bayes.exclusions');
  await update();
  expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
});

test.each(['lone', 'split'])('after TRUNCATE, %s gets no estimate until it is learned again', async (name) => {
  await change(`TRUNCATE ${name}; ${twins(name, 5)}; ANALYZE ${name}`);
  expect(await db.explain(pair(name))).toEqual(await db.stock(pair(name)));
  expect((await update()).summary).toMatchObject({ learned: 1, counted: 0 });
  expect(await db.estimate(pair(name))).toBe(1000);
});

test('a new partition and rows after the end of an old one are folded in, until a partition goes', async () => {
  const rows = (table, from, count, day) =>
    `INSERT INTO ${table} (day, a, b) SELECT ${day}, ${from} + i % 10, ${from} + i % 10 FROM generate_series(1, ${count}) i`;
  const on = (day, value) => `SELECT 1 FROM event WHERE day = ${day} AND a = ${value} AND b = ${value}`;
  await change(`CREATE TABLE event (day int, a int, b int) PARTITION BY LIST (day);
    CREATE TABLE first PARTITION OF event FOR VALUES IN (1); CREATE TABLE second PARTITION OF event FOR VALUES IN (2);
    ${rows('event', 0, 30_000, 1)}; ${rows('event', 10, 10_000, 2)}; ANALYZE event`);
  await db.query(on(1, 1));
  await update();
  // Its columns are in another order. One row of the first is deleted, which only a count would see.
  await change(`CREATE TABLE third (b int, a int, day int); ${rows('third', 20, 2000, 3)};
    ALTER TABLE event ATTACH PARTITION third FOR VALUES IN (3); ${rows('event', 30, 1000, 2)};
    DELETE FROM event WHERE day = 1 AND ctid = '(0,1)'; ANALYZE event`);
  expect((await update()).summary).toMatchObject({ learned: 0, counted: 0, folded: 1 });
  expect((await db.model()).tables.find(({ name }) => name === 'event').networkRows).toBe(43_000);
  for (const sql of [on(1, 2), on(2, 31), on(3, 21)]) expect(await db.error(sql)).toBeLessThan(1.1);
  await change(`DROP TABLE third; ${rows('event', 30, 4000, 2)}; ANALYZE event`);
  expect((await update()).summary).toMatchObject({ folded: 0 });
  await change('DROP TABLE event');
  await update();
});

test('a new partition and a rename keep their estimates, and a retyped or dropped column loses its own', async () => {
  await change('CREATE TABLE higher PARTITION OF split FOR VALUES FROM (50) TO (99); ANALYZE split');
  expect(await db.estimate(pair('split'))).toBe(1000);
  await change('ALTER TABLE lone RENAME TO renamed; ALTER TABLE renamed RENAME a TO c');
  expect(await db.estimate('SELECT * FROM renamed WHERE c = 1 AND b = 1')).toBe(1000);
  await change('ALTER TABLE renamed RENAME TO lone; ALTER TABLE lone DROP c, ADD a int DEFAULT 1; ANALYZE lone');
  expect(await db.estimate(pair('lone'))).toBe(await db.count(pair('lone')));
  await change('ALTER TABLE lone ALTER b TYPE int USING 1; ANALYZE lone');
  expect(await db.estimate(pair('lone'))).toBe(5000);
});

test("a statement whose text leads to another schema's table is learned from what the hooks sent", async () => {
  await db.with({ search_path: 'tenant' }, pair('lone'));
  await expect
    .poll(() => db.query(`SELECT FROM bayes.shapes WHERE 'tenant.lone'::regclass::oid = ANY (tables)`))
    .toHaveLength(1);
  await update();
  expect(await db.estimate(pair('tenant.lone'))).toBe(500);
});

test('a dropped table leaves the model', async () => {
  await change('DROP TABLE post');
  expect((await update()).summary).toMatchObject({ tables: 4, keyGroups: 0 });
  expect(await db.estimate(ONE_CITY)).toBe(200);
});
