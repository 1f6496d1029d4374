import { existsSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM, STAFF_POSTS, STAFF_VOTES } from '../../fixtures/forum.js';

const hasHints = existsSync(join((await serverFolders()).lib, 'pg_hint_plan.so'));
const db = useDatabase({
  setup: `${SMALL_FORUM};
    ALTER TABLE member ADD "Seen at" timestamp; UPDATE member SET "Seen at" = date '2020-01-01' + id;
    CREATE ROLE reader LOGIN PASSWORD 'reader'; GRANT SELECT ON member, post, vote TO reader;
    ALTER ROLE reader SET default_transaction_read_only = on`,
});
const folder = scratchFolder();
const file = join(folder, 'shop.model');
const managed = (...args) =>
  run([...args, '--model', file], { DATABASE_URL: db.env.DATABASE_URL.replace(/\/\/.*@/, '//reader:reader@') });
const hintsFor = async (sql) => JSON.parse((await managed('estimate', '--hints', '--json', sql)).stdout).hints;

test("hints give count(*)'s rows, with no extension, and keep the model in a private file", async () => {
  await db.sidecar.stop();
  await db.query('DROP EXTENSION pg_bayes');
  const { stdout, stderr } = await managed('estimate', '--hints', STAFF_VOTES);
  // The grammar in pg_hint_plan's manual.
  expect(stdout, stderr).toMatch(/^\/\*\+\n( {2}Rows\((\w+ ){2,}#\d+\)\n){3}\*\/\n$/);
  expect(qError(Number(/m p v #(\d+)/.exec(stdout)[1]), await db.count(STAFF_VOTES))).toBeLessThan(1.2);
  expect([statSync(file).mode & 0o777, (await managed('estimate', '--hints', STAFF_POSTS)).stderr]).toEqual([
    0o600,
    '',
  ]);
});

test.each([
  `m.city = 'city7' AND m.zip IN (7, 8) AND p.tag NOT LIKE '%1'`,
  `(m.staff OR m.zip > 48.5 AND m.note <> 'n1') AND p.topic BETWEEN 3 AND 20 AND m.area IS NOT NULL`,
  `m."Seen at" < '2020-01-12' AND 5 < p.topic`,
  'NOT m.staff AND m.zip < 25',
  'm.staff AND p.topic + p.id > 0',
])('a hint follows %s', async (filter) => {
  const sql = `SELECT 1 FROM member m JOIN post p ON p.member_id = m.id WHERE ${filter}`;
  // Stock takes a third of the rows to pass a comparison that it knows nothing of.
  const expected = (await db.count(sql)) / (filter.includes('+') ? 3 : 1);
  expect(qError((await hintsFor(sql))[0].rows, expected)).toBeLessThan(1.15);
});

test('outer joins and other join conditions get no hint, and no statement is run', async () => {
  expect(await hintsFor(STAFF_POSTS.replace('JOIN', 'LEFT JOIN'))).toEqual([]);
  expect(await hintsFor(`${STAFF_POSTS} AND p.topic < m.zip`)).toEqual([]);
  expect((await managed('estimate', '--hints', 'SELECT 1; SELECT 2')).stderr).toContain('multiple commands');
});

test('pg_hint_plan itself takes the hints, with quoted names', async ({ skip }) => {
  skip(!hasHints, 'pg_hint_plan is not installed for this server');
  const sql = 'SELECT 1 FROM member "A (b" JOIN post p ON p.member_id = "A (b".id WHERE staff';
  await db.query(`LOAD 'pg_hint_plan'`);
  const [{ rows }] = await hintsFor(sql);
  expect((await db.stock(`${(await managed('estimate', '--hints', sql)).stdout}${sql}`))['Plan Rows']).toBe(rows);
});

test("advice names the columns that depend on each other, and mends stock's estimate", async () => {
  const workload = join(folder, 'workload.sql');
  writeFileSync(workload, `${ONE_CITY}; SELECT 1 FROM member WHERE zip = 1 AND note = 'n1'`);
  await db.query('SELECT pg_stat_statements_reset()');
  const advice = JSON.parse((await managed('advise', '--workload', workload, '--json')).stdout);
  expect([...new Set(advice.flatMap(({ columns }) => columns))].sort()).toEqual(['area', 'city', 'zip']);
  await db.query((await managed('advise', '--workload', workload)).stdout);
  expect(await db.stockError(ONE_CITY)).toBeLessThan(1.05);
});

test('advise says how many statements it could not read', async () => {
  const workload = join(folder, 'typo.sql');
  writeFileSync(workload, `${ONE_CITY}; SELECT 1 FORM member WHERE zip = 1`);
  const { stdout, stderr } = await managed('advise', '--workload', workload);
  expect([stdout, stderr]).toEqual([
    expect.stringContaining('CREATE STATISTICS'),
    expect.stringContaining('1 statement skipped as unparsable'),
  ]);
});

test('another kind of file is refused, and left as it is', async () => {
  writeFileSync(file, 'my notes');
  expect(await managed('advise', '--table', 'member')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no model file'),
  });
  expect(statSync(file).size).toBe(8);
});
