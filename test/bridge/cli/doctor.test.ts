import { expect, onTestFinished, test } from 'vitest';
import { connectRedis } from '../../../bridge/jobs/queue/redis.js';
import { run, useDatabase } from '../../fixtures/database.js';
import { smallForum } from '../../fixtures/forum.js';

const db = useDatabase({ ...smallForum, setup: `${smallForum.setup}; CREATE ROLE watcher LOGIN PASSWORD 'watcher'` });
const asWatcher = () => ({ DATABASE_URL: db.env.DATABASE_URL.replace(/\/\/.*@/, '//watcher:watcher@') });
const setting = (option) => () => ({ DATABASE_URL: `${db.env.DATABASE_URL}?options=-c%20${option}` });

async function complaints(env = {}) {
  const { code, stdout } = await run(['doctor', '--json'], { ...db.env, ...env });
  const broken = JSON.parse(stdout).filter(({ ok }) => !ok);
  expect(code).toBe(broken.length > 0 ? 1 : 0);
  return broken.map(({ name, found, fix }) => `${name}: ${found} => ${fix}`).join('\n');
}

test("a sound set-up has no complaint, also through libpq's variables", async () => {
  const { hostname: PGHOST, port: PGPORT, password: PGPASSWORD } = new URL(db.env.DATABASE_URL);
  const libpq = { DATABASE_URL: undefined, PGHOST, PGPORT, PGPASSWORD, PGUSER: 'postgres', PGDATABASE: 'sandbox' };
  expect(await complaints(libpq)).toBe('');
  expect(await complaints({ ...libpq, PGSSLMODE: 'prefer' })).toBe('');
  expect(await complaints({ ...libpq, PGSSLMODE: 'require' })).toContain('does not support SSL');
});

test.each([
  ['no DATABASE_URL', () => ({ DATABASE_URL: undefined }), /^connection: DATABASE_URL is not set/],
  [
    'a wrong password',
    () => ({ DATABASE_URL: db.env.DATABASE_URL.replace('@', 'x@') }),
    /password authentication failed/,
  ],
  ['no extension', () => ({ DATABASE_URL: db.urlOf('postgres') }), /^extension: not created.*pg-bayes init/],
  ['the mode off', setting('pg_bayes.mode=off'), /^library: .*mode is off/],
  ['no query ids', setting('compute_query_id=off'), /^workload: compute_query_id is off/],
  [
    'another socket',
    setting('pg_bayes.socket=/nonexistent/bayes.sock'),
    /^round trip: .*PG_BAYES_SOCKET=\/nonexistent/,
  ],
  ['no Redis', () => ({ REDIS_URL: `${db.env.PG_BAYES_SOCKET}.none` }), /^Redis: cannot connect/],
  ['a role with no grants', asWatcher, /^privileges: this role may not write to schema bayes/],
])('it names %s', async (_, env, expected) => {
  expect(await complaints(env())).toMatch(expected);
});

test('it notes a table whose row security keeps estimates from its users, until a setting lists that', async () => {
  await db.query('ALTER TABLE post ENABLE ROW LEVEL SECURITY; ALTER TABLE vote ENABLE ROW LEVEL SECURITY');
  onTestFinished(
    async () =>
      void (await db.query('ALTER TABLE post DISABLE ROW LEVEL SECURITY; ALTER TABLE vote DISABLE ROW LEVEL SECURITY')),
  );
  expect(
    await run(['doctor'], { ...db.env, ...setting('pg_bayes.ignore_row_security_tables=public.post')() }),
  ).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^note +row security: .* estimates for public.vote\n.*ignore_row_security_tables/m),
  });
});

test.each([
  [
    'no pg_stat_statements',
    'DROP EXTENSION pg_stat_statements',
    'CREATE EXTENSION pg_stat_statements',
    /^workload: .*=> Run CREATE EXTENSION/,
  ],
  [
    'hidden statements',
    'REVOKE pg_read_all_stats FROM watcher',
    'GRANT pg_read_all_stats TO watcher',
    /=> Grant it pg_read_all_stats/,
  ],
  [
    'row security',
    'ALTER TABLE vote ENABLE ROW LEVEL SECURITY',
    'ALTER TABLE vote DISABLE ROW LEVEL SECURITY',
    /vote: row security/,
  ],
  [
    'a failed rebuild',
    `UPDATE bayes.rebuilds SET state = 'failed', message = 'full disk'`,
    `UPDATE bayes.rebuilds SET state = 'done'`,
    /^rebuilds: .*full disk/,
  ],
  [
    'no usable model',
    `UPDATE bayes.models SET state = 'rejected'`,
    `UPDATE bayes.models SET state = 'usable'`,
    /model: there is none/,
  ],
  [
    'an old schema',
    `UPDATE pg_extension SET extversion = '1' WHERE extname = 'pg_bayes'`,
    `UPDATE pg_extension SET extversion = '3' WHERE extname = 'pg_bayes'`,
    /ALTER EXTENSION/,
  ],
  [
    'a library from before the upgrade',
    `UPDATE pg_proc SET prosrc = 'missing' WHERE proname = 'restrict_user_code'`,
    `UPDATE pg_proc SET prosrc = 'bayes_restrict_user_code' WHERE proname = 'restrict_user_code'`,
    /^library: .*earlier release.* => Restart PostgreSQL/,
  ],
  [
    'a stale model',
    `UPDATE bayes.models SET built_at = now() - interval '2 days'; UPDATE member SET zip = zip; SELECT pg_stat_force_next_flush()`,
    'UPDATE bayes.models SET built_at = now()',
    /model: .*48.0 hours old, and much of member/,
  ],
])('under the role that init makes, it names %s', async (_, breaking, mending, expected) => {
  expect((await db.run('init', '--role', 'watcher', '--json')).stdout).toContain('"restart":false');
  await db.query(breaking);
  onTestFinished(() => db.query(mending));
  expect(await complaints(asWatcher())).toMatch(expected);
});

test.each([
  [
    'may not run scripts',
    ['ACL', 'SETUSER', 'default', '-@scripting'],
    ['ACL', 'SETUSER', 'default', '+@all'],
    /NOPERM/,
  ],
  ['is full', ['CONFIG', 'SET', 'maxmemory', '1'], ['CONFIG', 'SET', 'maxmemory', '0'], /OOM/],
])('it names a Redis that answers but %s', async (_, breaking, mending, cause) => {
  const redis = await connectRedis(db.env.REDIS_URL);
  await redis.call(...breaking);
  onTestFinished(() => redis.call(...mending).finally(() => redis.disconnect()));
  expect(await complaints()).toMatch(new RegExp(`^queue: a trial job failed.*${cause.source}`));
});

test('it names a Redis that evicts, a stopped sidecar and a library that is not loaded', async () => {
  const redis = await connectRedis(db.env.REDIS_URL);
  await redis.config('SET', 'maxmemory-policy', 'allkeys-lru').finally(() => redis.disconnect());
  await db.sidecar.stop();
  expect(await complaints()).toMatch(/^Redis: .*allkeys-lru.*\nround trip: .*no answer.*\nrebuilds: no worker/);
  await db.query('ALTER SYSTEM SET shared_preload_libraries = pg_stat_statements');
  db.sandbox.services[0] = await db.sandbox.services[0].crash();
  expect(await complaints()).toMatch(/^library: not loaded => Add pg_bayes to shared_preload_libraries/);
});
