import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { insertModel, readBasis, readModel, sidecarModel } from '../../../bridge/postgres/store/models.js';
import { useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, STAFF_VOTES, smallForum } from '../../fixtures/forum.js';

const CHAIN = 'SELECT 1 FROM chain WHERE a = 1 AND c = 1';
const db = useDatabase({
  setup: `${smallForum.setup}; CREATE TABLE chain AS SELECT i % 28 AS a, i % 28 + i / 32 % 3 AS b, i % 28 + i / 32 % 3 + i / 512 % 2 AS c FROM generate_series(1, 60000) i`,
  workload: [...smallForum.workload, CHAIN, 'SELECT 1 FROM chain WHERE b = 1'],
});
const inUse = () => sidecarModel(db.client);
const publish = async (encoded) => insertModel(db.client, encoded, await readBasis(db.client), {});

test('new versions load without dropping a request', async () => {
  const expected = await db.estimate(STAFF_VOTES);
  const first = await inUse();
  let isDone = false;
  const rebuilds = db
    .rebuild()
    .then(() => db.rebuild())
    .finally(() => {
      isDone = true;
    });
  const estimates = new Set();
  while (!isDone) estimates.add(await db.estimate(STAFF_VOTES));
  await rebuilds;
  expect(await inUse()).toBe(first + 2);
  expect([...estimates]).toEqual([expected]);
});

test("the planner's rows are the same with PG_BAYES_FACTOR_MEMORY at 0, which leaves no factors", async () => {
  const plans = async () => [await db.explain(ONE_CITY), await db.explain(CHAIN), await db.explain(STAFF_VOTES)];
  const before = await plans();
  const used = () => db.query('SELECT FROM bayes.factors WHERE hits > 0 AND work_saved > 0');
  await expect.poll(used).not.toHaveLength(0);

  await db.sidecar.stop();
  db.sidecar = await db.start('serve', { PG_BAYES_FACTOR_MEMORY: '0' });
  await expect.poll(plans).toEqual(before);
  await expect.poll(() => db.query('SELECT FROM bayes.factors')).toEqual([]);
});

test.each([
  ['a damaged model', (encoded) => ({ ...encoded, body: encoded.body.subarray(1) }), 'checksum'],
  ['a model from a later release', (encoded) => ({ ...encoded, format: 999 }), 'format 999'],
])('%s is refused, and the last good one stays', async (_, spoil, reason) => {
  const good = await inUse();
  await publish(spoil(await readModel(db.client, good)));
  await expect.poll(() => db.sidecar.output.stderr).toContain(reason);
  expect(await inUse()).toBe(good);
  expect(await db.estimate(ONE_CITY)).toBe(200);
});

test('another database gets no model', async () => {
  await db.query('CREATE DATABASE other');
  const other = await db.connect(db.env.DATABASE_URL.replace(/sandbox$/, 'other'));
  await other.query('CREATE EXTENSION pg_bayes');
  expect(await sidecarModel(other)).toBe(0);
});

test('the socket is closed to other users, and to a second sidecar', async () => {
  expect(statSync(db.env.PG_BAYES_SOCKET).mode & 0o007).toBe(0);
  expect(await db.run('serve')).toMatchObject({ code: 1, stderr: expect.stringContaining('another sidecar') });
  expect(await db.estimate(ONE_CITY)).toBe(200);
});

test('a version is not stored without the names of its pieces', async () => {
  const { digests: _, ...unnamed } = await readModel(db.client, await inUse());
  await expect(publish(unnamed)).rejects.toThrow('"pieces"');
});
