import { afterEach, expect, test } from 'vitest';
import { useDatabase } from '../../fixtures/database.js';

// PostgreSQL 18 gives these statements one queryid. Earlier versions give each its own, and must behave the same.
const twins = (schema) => `SELECT * FROM ${schema}.t WHERE a = 1 AND b = 1`;
const tenant = (schema, values) =>
  `CREATE SCHEMA ${schema}; CREATE TABLE ${schema}.t AS SELECT i % ${values} AS a, i % ${values} AS b FROM generate_series(1, 5000) i`;
const db = useDatabase({ setup: `${tenant('a', 50)}; ${tenant('b', 10)}`, workload: [twins('a')] });
const estimates = async () => [await db.estimate(twins('a')), await db.estimate(twins('b'))];
const queryId = async () =>
  (await db.query(`SELECT queryid FROM bayes.shapes WHERE 'a.t'::regclass = ANY (tables) ORDER BY seen_at`))[0]
    ?.queryid;

afterEach(() => db.query('DELETE FROM bayes.exclusions'));

test("excluding one tenant's statement leaves a later tenant's with the model", async () => {
  await db.run('exclude', `--statement=${await db.until(queryId)}`);
  await db.query(twins('b'));
  await expect.poll(() => db.query(`SELECT FROM bayes.shapes WHERE 'b.t'::regclass = ANY (tables)`)).not.toEqual([]);
  await db.rebuild();
  expect(await estimates()).toEqual([2, 500]);
});

test('--schema picks one of the tenants that have been seen, and undoes it', async () => {
  const statement = `--statement=${await queryId()}`;
  await expect.poll(estimates).toEqual([100, 500]);
  expect((await db.run('exclude', statement, '--schema', 'a')).stdout).toContain('(in schema a)');
  await expect.poll(estimates).toEqual([2, 500]);
  expect(await db.run('exclude', '--undo', statement, '--schema', 'b')).toMatchObject({ code: 1 });
  await db.run('exclude', '--undo', statement, '--schema', 'a');
  await expect.poll(estimates).toEqual([100, 500]);
});

test('the report has a finding for each tenant', async () => {
  // A traced statement is heard of, but sends no sample.
  await db.with({ 'pg_bayes.mode': 'shadow', 'pg_bayes.trace': 'on' }, twins('b'));
  async function findings() {
    for (const schema of ['a', 'b']) await db.with({ 'pg_bayes.mode': 'shadow' }, twins(schema));
    return JSON.parse((await db.run('report', '--json')).stdout).map(({ schemas, bayesRows }) => [schemas, bayesRows]);
  }
  await expect.poll(findings).toEqual([
    [['a'], 100],
    [['b'], 500],
  ]);
});
