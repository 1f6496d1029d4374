import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM, STAFF_POSTS } from '../../fixtures/forum.js';

const db = useDatabase({ setup: SMALL_FORUM });
const folder = scratchFolder();
const newest = async () => (await db.query('SELECT max(version) FROM bayes.models'))[0].max;
const stateOf = async (id) => (await db.query('SELECT state FROM bayes.rebuilds WHERE id = $1', [id]))[0].state;
const request = async () => (await db.query('SELECT bayes.rebuild() AS id'))[0].id;

async function twins(name, rows = 5000) {
  await db.query(
    `CREATE TABLE ${name} AS SELECT i % 50 AS a, i % 50 AS b FROM generate_series(1, ${rows}) i; ANALYZE ${name}`,
  );
  return `SELECT * FROM ${name} WHERE a = 1 AND b = 1`;
}

/** Holds up any rebuild until the returned function is called. */
async function blockRebuilds() {
  const blocker = await db.connect();
  await blocker.query('BEGIN; LOCK member');
  return () => blocker.query('ROLLBACK');
}
const BLOCKED = `FROM pg_stat_activity WHERE application_name = 'pg_bayes rebuild' AND wait_event = 'relation'`;
const untilBlocked = () => expect.poll(async () => (await db.query(`SELECT pid ${BLOCKED}`)).length).toBe(1);

test('SELECT bayes.rebuild() learns the tables that pg_stat_statements shows, and no others', async () => {
  await db.query(ONE_CITY);
  expect(await db.estimate(ONE_CITY)).toBe(1);
  await request();
  await expect.poll(() => db.estimate(ONE_CITY)).toBe(200);
  expect(await db.query(`SELECT (summary->'tables')::int AS tables FROM bayes.models`)).toEqual([{ tables: 1 }]);
});

test('a workload file adds joins, and its bad statement is counted and skipped', async () => {
  const file = join(folder, 'workload.sql');
  writeFileSync(file, `\ufeff-- staff\r\nSELEKT nonsense;\r\n${STAFF_POSTS}`, 'utf16le');
  expect((await db.rebuild('--workload', file)).stdout).toContain('1 skipped');
  expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
});

test('a reset of pg_stat_statements loses no table or join', async () => {
  await db.query('SELECT pg_stat_statements_reset()');
  await db.rebuild();
  expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
});

function childrenOf(parent) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/status`, 'latin1').includes(`\nPPid:\t${parent}\n`);
    } catch {
      return false;
    }
  });
}

test.runIf(process.platform === 'linux')('the jobs of a small rebuild all run in one process', async () => {
  const release = await blockRebuilds();
  const id = await request();
  await untilBlocked();
  const first = childrenOf(db.sidecar.child.pid);
  await release();
  await expect.poll(() => stateOf(id)).toBe('done');
  expect(first).toHaveLength(1);
  expect(childrenOf(db.sidecar.child.pid)).toEqual(first);
});

test('--table learns a table that no statement touched, whatever its name', async () => {
  const name = `"Odd schema"."a ""b""; --"`;
  await db.query('CREATE SCHEMA "Odd schema"; CREATE TABLE empty (a int); CREATE TABLE bare ()');
  const sql = await twins(name);
  await db.query('SELECT pg_stat_statements_reset()');
  await db.rebuild('--table', name, '--table', 'empty', '--table', 'bare');
  expect(await db.estimate(sql)).toBe(100);
});

test('a table too large to read whole is sampled', async () => {
  const sql = await twins('huge', 1_300_000);
  await db.rebuild('--table', 'huge');
  expect(await db.error(sql)).toBeLessThan(1.05);
  const { networkRows, rowWeight } = (await db.model()).tables.find(({ name }) => name === 'huge');
  expect(networkRows / 1.3e6).toBeCloseTo(1, 1);
  expect(rowWeight).toBeGreaterThan(4);
  await db.query('DROP TABLE huge');
});

test('a foreign key on a composite text key makes a group with no join in the workload', async () => {
  await db.query(`CREATE TABLE team (league text, name text, top boolean, PRIMARY KEY (league, name));
    INSERT INTO team SELECT i % 5, i / 5, i < 3 FROM generate_series(0, 499) i;
    CREATE TABLE fan (club text, league text, FOREIGN KEY (league, club) REFERENCES team);
    INSERT INTO fan SELECT name, league FROM team, generate_series(1, CASE WHEN top THEN 3000 ELSE 2 END); ANALYZE team, fan`);
  await db.rebuild('--table', 'team', '--table', 'fan');
  expect(
    await db.estimate('SELECT 1 FROM team t JOIN fan f ON f.club = t.name AND f.league = t.league WHERE top'),
  ).toBe(9000);
});

test('a composite key joins across types of number, and not where a part is NULL or in another place', async () => {
  await db.query(`CREATE TABLE seat (line int2, place numeric, PRIMARY KEY (line, place));
    INSERT INTO seat VALUES (1, 11.0), (2, 3);
    CREATE TABLE ticket (line int8, place int);
    INSERT INTO ticket SELECT line, place FROM (VALUES (1, 11, 70), (11, 1, 500), (3, 2, 300), (2, NULL, 900), (2, 3, 5)) v (line, place, n),
      generate_series(1, n); ANALYZE seat, ticket`);
  const join = 'SELECT 1 FROM seat JOIN ticket USING (line, place)';
  await db.query(join);
  await db.rebuild();
  expect(await db.estimate(join)).toBe(75);
  await db.query('DROP TABLE seat, ticket');
});

test.each(['pg_cancel_backend', 'pg_terminate_backend'])(
  'a rebuild failed by %s leaves the last model in use',
  async (interrupt) => {
    const version = await newest();
    const release = await blockRebuilds();
    const result = db.run('rebuild', '--wait');
    await untilBlocked();
    await db.query(`SELECT ${interrupt}(pid) ${BLOCKED}`);
    expect(await result).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/pg-bayes: the rebuild failed: .+\n$/),
    });
    await release();
    expect(await newest()).toBe(version);
    expect(await db.estimate(ONE_CITY)).toBe(200);
  },
);

test("a lone worker takes over a killed worker's request", async () => {
  const release = await blockRebuilds();
  const id = await request();
  await untilBlocked();
  await db.sidecar.stop('SIGKILL');
  await release();
  const worker = await db.start('worker');
  await expect.poll(() => stateOf(id)).toBe('done');
  expect(await db.run('rebuild', '--wait')).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('no sidecar answers'),
  });
  expect((await worker.stop()).code).toBe(0);
});

test('--wait says so when no worker runs', async () => {
  expect(await db.run('rebuild', '--wait')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no worker is running'),
  });
});

test('the schedule learns a new query, and new data after Redis is wiped, and otherwise rests', async () => {
  db.sidecar = await db.start('serve', { PG_BAYES_CHECK_EVERY: '1s' });
  const sql = await twins('drifting');
  await db.query(sql);
  await expect.poll(() => db.estimate(sql)).toBe(100);

  const redis = new Redis(db.env.REDIS_URL);
  await redis.flushall();
  await db.query('UPDATE drifting SET a = a % 5, b = b % 5; ANALYZE drifting; SELECT pg_stat_force_next_flush()');
  await expect.poll(() => db.estimate(sql)).toBe(1000);

  const checks = async () => redis.xlen((await redis.keys('bull:*:events'))[0]);
  await db.rebuild();
  const [version, before] = [await newest(), await checks()];
  await expect.poll(checks).toBeGreaterThan(before + 15);
  expect(await newest()).toBe(version);
  redis.disconnect();
});

test('without pg_stat_statements, a rebuild needs a table or a workload file', async () => {
  await db.query('DROP EXTENSION pg_stat_statements');
  expect(await db.run('rebuild', '--wait')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('CREATE EXTENSION pg_stat_statements'),
  });
  await db.rebuild('--table', 'member');
});
