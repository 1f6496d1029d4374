import { expect, test } from 'vitest';
import { awaitVersion } from '../../../bridge/cli/commands/rebuild.js';
import { run, useDatabase } from '../../fixtures/database.js';
import { forum, STAFF_POSTS, STAFF_VOTES } from '../../fixtures/forum.js';

const db = useDatabase(forum);
const oneLine = (text) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^pg-bayes: .*${text}.*\n$`)),
});
const nowhere = () => `${db.env.PG_BAYES_SOCKET}.absent`;

test("estimate --json gives EXPLAIN's rows, on and off, for the statement and each sub-join", async () => {
  const { rows, postgresRows, subjoins } = JSON.parse((await db.run('estimate', STAFF_VOTES, '--json')).stdout);
  expect([rows, postgresRows]).toEqual([await db.estimate(STAFF_VOTES), (await db.stock(STAFF_VOTES))['Plan Rows']]);
  expect(subjoins.map(({ relations }) => relations.join('')).sort()).toEqual(['m', 'mp', 'mpv', 'p', 'pv', 'v']);
  expect(subjoins[0]).toEqual({ level: 1, relations: ['m'], rows: 20, postgresRows: 20 });
});

test('estimate prints a table', async () => {
  const rows = (await db.estimate(STAFF_POSTS)).toLocaleString('en-US');
  expect((await db.run('estimate', STAFF_POSTS)).stdout).toMatch(new RegExp(`^m, p +${rows} +80$`, 'm'));
});

test('estimate never runs its statement', async () => {
  expect((await db.run('estimate', 'DELETE FROM vote')).code).toBe(0);
  expect(await db.run('estimate', 'SELECT 1; COMMIT; DELETE FROM vote')).toEqual(oneLine('multiple commands'));
  expect(await db.count('SELECT * FROM vote')).toBeGreaterThan(0);
});

test.each([
  [['serve'], 'DATABASE_URL'],
  [['serve'], 'REDIS_URL'],
  [['serve'], 'PG_BAYES_SOCKET'],
  [['worker'], 'REDIS_URL'],
  [['rebuild'], 'DATABASE_URL'],
  [['estimate', 'SELECT 1'], 'DATABASE_URL'],
])('%j without %s fails in one line', async (args, name) => {
  expect(await run(args, { ...db.env, [name]: undefined })).toEqual(oneLine(`${name} is not set`));
});

test('rebuild needs only DATABASE_URL', async () => {
  expect((await run(['rebuild', '--wait'], { DATABASE_URL: db.env.DATABASE_URL })).stdout).toContain(
    'model 2 is in use',
  );
});

test.each(['serve', 'worker', 'rebuild'])('%s names an unreachable server and a missing extension', async (command) => {
  expect(await run([command], { ...db.env, DATABASE_URL: nowhere() })).toEqual(oneLine('cannot connect to PostgreSQL'));
  const DATABASE_URL = db.env.DATABASE_URL.replace(/sandbox$/, 'postgres');
  expect(await run([command], { ...db.env, DATABASE_URL })).toEqual(oneLine('CREATE EXTENSION pg_bayes'));
});

test('a sidecar that misses a health check is waited for, and one that never answers is not', async () => {
  const answering = (...versions) => ({ query: async () => ({ rows: [{ version: versions.shift() ?? null }] }) });
  expect(await awaitVersion(answering(1, null, null, 1, 2), 2)).toBe(true);
  expect(await awaitVersion(answering(1), 2)).toBe(false);
});

test('other bad input fails in one line', async () => {
  expect(await run(['worker'], { ...db.env, REDIS_URL: nowhere() })).toEqual(oneLine('cannot connect to Redis'));
  expect(await run(['serve'], { ...db.env, PG_BAYES_CHECK_EVERY: 'often' })).toEqual(oneLine('PG_BAYES_CHECK_EVERY'));
  expect(await db.run('rebuild', '--table', 'absent')).toEqual(oneLine('"absent" does not exist'));
  expect(await db.run('rebuild', '--workload', nowhere())).toEqual(oneLine('cannot read'));
  expect(await db.run('estimate', 'SELECT * FORM member')).toEqual(oneLine('syntax error'));
});

test.each([[[]], [['unknown']], [['estimate']], [['rebuild', '--nope']]])(
  'wrong usage %j exits with 2',
  async (args) => {
    expect((await run(args)).code).toBe(2);
  },
);
