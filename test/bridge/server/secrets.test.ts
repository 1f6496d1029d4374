import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { connectRedis } from '../../../bridge/jobs/queue/redis.js';
import { useDatabase } from '../../fixtures/database.js';

const SQL = `SELECT * FROM patient WHERE illness = 'secret-7' AND ward = 7 AND upper(illness) <> 'SECRET-9'`;
const db = useDatabase({
  setup: `CREATE TABLE patient AS SELECT 'secret-' || i % 50 AS illness, i % 50 AS ward FROM generate_series(1, 5000) i;
    CREATE ROLE sidecar LOGIN PASSWORD 'secret-password'`,
});

test('under its least privileges, a sidecar puts no table value or password in its log, its metrics or Redis', async () => {
  await db.sidecar.stop();
  await db.run('init', '--role', 'sidecar');
  const DATABASE_URL = db.env.DATABASE_URL.replace(/\/\/.*@/, '//sidecar:secret-password@');
  const sidecar = await db.start('serve', { DATABASE_URL, PG_BAYES_CHECK_EVERY: '1s' });
  // This role cannot find out who the server's user is.
  giveTo(serverUser(), db.env.PG_BAYES_SOCKET);
  await db.query(SQL);
  await db.query('SELECT bayes.rebuild(statements => $1)', [
    [SQL, `SELECT 1 FROM patient WHERE illness::int = 1`, `secret nonsense`],
  ]);
  await db.rebuild();
  expect(await db.estimate(SQL)).toBe(100);
  // The sidecar cannot compile these patterns, and a compiler's message would quote them.
  for (const test of [`~ 'secret(.)\\1'`, `~ '(?<=secret)x'`, `~* 'secret{1,2}?\\y'`])
    await db.explain(`SELECT * FROM patient WHERE ward = 7 AND illness ${test}`);
  await db.with({ 'pg_bayes.mode': 'shadow' }, SQL);
  await expect.poll(() => sidecar.output.stderr).toContain('shadow estimate');

  const url = new URL((await db.run('dashboard')).stdout);
  const headers = { authorization: `Bearer ${url.searchParams.get('token')}` };
  const metrics = await (await fetch(new URL('/metrics', url), { headers })).text();
  const redis = await connectRedis(db.env.REDIS_URL);
  await redis.config('SET', 'rdbcompression', 'no');
  const dumps = await Promise.all((await redis.keys('*')).map((key) => redis.dumpBuffer(key)));
  redis.disconnect();
  expect([metrics, dumps.join()]).toEqual([expect.stringContaining('patient'), expect.stringContaining('publish')]);
  expect([sidecar.output.stderr, metrics, dumps].join()).not.toMatch(/secret/i);
  await sidecar.stop();
});

test("only the server's user can open the socket", async () => {
  await db.start('serve');
  const [{ folder }] = await db.query(`SELECT current_setting('data_directory') AS folder`);
  const { uid, mode } = statSync(db.env.PG_BAYES_SOCKET);
  expect([uid, mode & 0o777]).toEqual([statSync(folder).uid, 0o600]);
});
