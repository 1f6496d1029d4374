import { expect, onTestFinished, test } from 'vitest';
import { replyCache } from '../../../bridge/server/answer/reply-cache.js';
import { decodeRequest } from '../../../bridge/server/wire/request.js';
import { recordRequests } from '../../../scripts/bench/harness/requests.js';
import { useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, smallForum } from '../../fixtures/forum.js';

const db = useDatabase(smallForum);
const PATIENT = { 'pg_bayes.timeout': '1h', statement_timeout: '5s' };
const lastOutcome = async () => Object.values((await db.query('SHOW pg_bayes.last_outcome'))[0])[0];

async function twins(name) {
  await db.query(
    `CREATE TABLE ${name} AS SELECT i % 50 AS a, i % 50 AS b FROM generate_series(1, 5000) i; ANALYZE ${name}`,
  );
  return `SELECT * FROM ${name} WHERE a = 1 AND b = 1`;
}

test('a chain of unique keys does not ask, and a fan-out does', async () => {
  const frames = await recordRequests(db.client, [
    'SELECT * FROM post p JOIN member m ON m.id = p.member_id WHERE p.id = 5',
    'SELECT * FROM post p LEFT JOIN member m ON m.id = p.member_id WHERE p.id = 5',
    'SELECT * FROM vote',
    'SELECT * FROM post p JOIN vote v ON v.post_id = p.id JOIN member m ON m.id = p.member_id WHERE m.id = 5',
  ]);
  expect(frames.map(({ body }) => decodeRequest(body).query.scans.length)).toEqual([3]);
});

test('a statement on tables that the model lacks asks once, until there is a new model', async () => {
  const sql = await twins('later');
  await db.explain(sql);
  db.sidecar.child.kill('SIGSTOP');
  onTestFinished(() => db.sidecar.child.kill('SIGCONT'));
  await db.explain(sql.replace('a = 1', 'a = 2'), PATIENT);
  expect(await lastOutcome()).toBe('no model');
  db.sidecar.child.kill('SIGCONT');
  await db.rebuild('--table', 'later');
  expect(await db.estimate(sql)).toBe(100);
});

test('a repeated statement is answered by the backend itself, and one with a new constant is not', async () => {
  const improved = await db.explain(ONE_CITY);
  db.sidecar.child.kill('SIGSTOP');
  onTestFinished(() => db.sidecar.child.kill('SIGCONT'));
  expect(await db.explain(ONE_CITY, PATIENT)).toEqual(improved);
  await db.explain(ONE_CITY.replace('zip = 7', 'zip = 8'), { 'pg_bayes.timeout': '5ms' });
  expect(await lastOutcome()).toBe('timed out');
});

test("the backend's replies do not outlast an exclusion", async () => {
  const sql = await twins('hidden');
  await db.rebuild('--table', 'hidden');
  expect([await db.estimate(sql), await db.estimate(sql)]).toEqual([100, 100]);
  expect((await db.run('exclude', '--table', 'hidden')).code).toBe(0);
  await expect.poll(() => db.estimate(sql), { timeout: 5000 }).toBe(2);
});

test("the backend's replies take a bounded amount of memory", async () => {
  await db.query(`DO $$BEGIN FOR i IN 1..1500 LOOP
    EXECUTE format('EXPLAIN SELECT FROM member WHERE zip = 7 AND city = %L', repeat('x', 1000) || i); END LOOP; END$$`);
  const [{ bytes }] = await db.query(
    `SELECT sum(total_bytes)::int AS bytes FROM pg_backend_memory_contexts WHERE 'pg_bayes replies' IN (name, ident)`,
  );
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(1.2 * 2 ** 20);
});

test('a prepared statement picks up a new model', async () => {
  await db.query(`PREPARE kept AS ${await twins('prepared')}`);
  expect(await db.estimate('EXECUTE kept')).toBe(2);
  await db.rebuild('--table', 'prepared');
  await expect.poll(() => db.estimate('EXECUTE kept')).toBe(100);
});

test('a cached answer does not outlast a privilege', async () => {
  await db.query(
    `CREATE ROLE clerk; GRANT SELECT ON member TO clerk; CREATE VIEW one_city AS ${ONE_CITY}; GRANT SELECT ON one_city TO clerk`,
  );
  const asClerk = () => db.estimate('SELECT * FROM one_city', { role: 'clerk' });
  expect([await asClerk(), await asClerk()]).toEqual([200, 200]);
  await db.query('REVOKE SELECT ON member FROM clerk');
  expect(await asClerk()).toBe(1);
});

test('the cache of replies is bounded, and keeps what is used', () => {
  const cache = replyCache(10_000);
  cache.set('hot', Buffer.from('a'));
  for (let i = 0; i < 1000; i++) {
    cache.set(`${i}`, Buffer.from('b'));
    expect(cache.get('hot')).toEqual(Buffer.from('a'));
  }
  expect([cache.get('900'), cache.get('999')]).toEqual([undefined, Buffer.from('b')]);
});

test('EXPLAIN names the model only when it was used, and bayes.activity counts it', async () => {
  const answered = async () =>
    Number((await db.query(`SELECT statements FROM bayes.activity WHERE outcome = 'answered'`))[0].statements);
  const [before, [{ version }]] = [await answered(), await db.query('SELECT bayes.sidecar_model() AS version')];
  const explain = async (options, mode = 'on') =>
    (await db.with({ 'pg_bayes.mode': mode }, `EXPLAIN (${options}) ${ONE_CITY}`)).map((row) => row['QUERY PLAN']);
  expect(await explain('ANALYZE')).toContain(`Estimated by pg_bayes model: ${version}`);
  expect((await explain('FORMAT JSON'))[0][0]['Estimated by pg_bayes model']).toBe(version);
  for (const mode of ['off', 'shadow']) expect((await explain('FORMAT TEXT', mode)).join()).not.toContain('pg_bayes');
  expect(await answered()).toBe(before + 2);
});
