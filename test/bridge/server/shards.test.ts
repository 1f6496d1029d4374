import { expect, test } from 'vitest';
import { sidecarModel, versionsToBind } from '../../../bridge/postgres/store/models.js';
import { useDatabase } from '../../fixtures/database.js';

const TABLES = Array.from({ length: 104 }, (_, i) => `t${i}`);
const twins = (table) => `SELECT * FROM ${table} WHERE a = 1 AND b = 1`;
const db = useDatabase({
  setup: TABLES.map(
    (name) => `CREATE TABLE ${name} AS SELECT i % 10 AS a, i % 10 AS b FROM generate_series(1, 400) i`,
  ).join(';'),
  workload: TABLES.map(twins),
});
const loads = () =>
  [...db.sidecar.output.stderr.matchAll(/"tables":(\d+).*model loaded/g)].map(([, tables]) => Number(tables));
const pieces = async () => (await db.query('SELECT FROM bayes.pieces')).length;

test("one table's update stores that table alone, loads its shard alone, and can be rolled back", async () => {
  expect([await pieces(), loads()]).toEqual([104, [104]]);
  await db.query('UPDATE t0 SET (a, b) = (1, 1) WHERE a IN (2, 3); SELECT pg_stat_force_next_flush()');
  await db.query('VACUUM t0');
  await db.run('rebuild', '--update', '--wait');
  expect([await pieces(), loads()]).toEqual([105, [104, 30]]);
  expect([await db.estimate(twins('t0')), await db.estimate(twins('t103'))]).toEqual([120, 40]);

  await db.run('rollback');
  expect([await db.estimate(twins('t0')), loads()]).toEqual([40, [104, 30, 30]]);
  await db.query(`DELETE FROM bayes.models WHERE state = 'rolled back'`);
  expect(await pieces()).toBe(104);
});

test('a restored version is not bound before its pieces have come', async () => {
  await db.query(
    `BEGIN; UPDATE bayes.models SET home = NULL; CREATE TEMP TABLE late AS TABLE bayes.pieces; DELETE FROM bayes.pieces`,
  );
  const early = await versionsToBind(db.client);
  await db.query('INSERT INTO bayes.pieces TABLE late');
  expect([early, await versionsToBind(db.client)]).toEqual([[], [1]]);
  await db.query('ROLLBACK');
});

test('a statement on tables of two shards gets the estimates of both', async () => {
  const sql = 'SELECT * FROM t1 x, t103 y WHERE x.a = 1 AND x.b = 1 AND y.a = 1 AND y.b = 1';
  await expect.poll(() => db.estimate(sql)).toBe(40 * 40);
});

test('with room for two shards, those that statements ask about are loaded, and the rest keep stock estimates', async () => {
  await db.sidecar.stop();
  db.sidecar = await db.start('serve', { PG_BAYES_MODEL_MEMORY: '2MB' });
  await db.until(() => sidecarModel(db.client));
  for (const table of ['t31', 't61']) await expect.poll(() => db.estimate(twins(table))).toBe(40);
  expect(await db.estimate(twins('t1'))).toBe(4);
  await expect.poll(() => db.sidecar.output.stderr).toContain('Raise PG_BAYES_MODEL_MEMORY');
});

test('a version that changes both is loaded a shard at a time, and is in use only once it has them both', async () => {
  for (const table of ['t31', 't61']) {
    await db.query(`UPDATE ${table} SET (a, b) = (1, 1) WHERE a IN (2, 3); SELECT pg_stat_force_next_flush()`);
    await db.query(`VACUUM ${table}`);
  }
  const before = loads().length;
  await db.rebuild('--update');
  expect([await db.estimate(twins('t31')), await db.estimate(twins('t61'))]).toEqual([120, 120]);
  expect(loads().slice(before)).toEqual([30, 30]);
});
