import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { useDatabase } from '../../fixtures/database.js';

const twins = (table, second = 'salary') => `SELECT * FROM ${table} WHERE grade = 1 AND ${second} = 1`;
const TABLES = ['pay', 'pay_new', 'pay_old'];
const db = useDatabase({
  setup: `CREATE TABLE pay (year int, grade int, salary int) PARTITION BY LIST (year);
    CREATE TABLE pay_old PARTITION OF pay FOR VALUES IN (0);
    CREATE TABLE pay_new (salary int, grade int, year int);
    ALTER TABLE pay ATTACH PARTITION pay_new FOR VALUES IN (1);
    INSERT INTO pay SELECT i / 1000, i % 10, i % 10 FROM generate_series(0, 1999) i`,
  workload: TABLES.map((table) => twins(table)),
});
const estimates = async (second) => {
  const rows = [];
  for (const table of TABLES) rows.push(await db.estimate(twins(table, second)));
  return rows;
};
async function learned() {
  await db.rebuild();
  const { tables } = await db.model();
  return Object.fromEntries(tables.map(({ name, columns }) => [name, columns.map(({ name }) => name).sort()]));
}
afterEach(async () => {
  await db.query('DELETE FROM bayes.exclusions');
  await db.rebuild();
});

test("a partitioned table's excluded column is left out of its partitions too", async () => {
  expect(await estimates()).toEqual([200, 100, 100]);
  await db.run('exclude', '--table', 'pay', '--column', 'salary');
  await expect.poll(estimates).toEqual([20, 10, 10]);
  const rest = ['grade', 'year'];
  expect(await learned()).toEqual({ pay: rest, pay_new: rest, pay_old: rest });
});

test("an excluded partition's rows are not learned through its parent", async () => {
  await db.run('exclude', '--table', 'pay_old');
  await expect.poll(estimates).toEqual([20, 100, 10]);
  expect(Object.keys(await learned())).toEqual(['pay_new']);
});

test('an exclusion follows its column through a rename, and the rest of the table stays with the model', async () => {
  await db.run('exclude', '--table', 'pay_old', '--column', 'salary');
  await db.query('ALTER TABLE pay RENAME salary TO wage');
  expect(await learned()).toEqual({
    pay: ['grade', 'year'],
    pay_new: ['grade', 'wage', 'year'],
    pay_old: ['grade', 'year'],
  });
  expect(await estimates('wage')).toEqual([20, 100, 10]);
  expect((await db.run('exclude')).stdout).toBe('column wage of pay_old\n');
  await db.query('ALTER TABLE pay RENAME wage TO salary');
});

test('it follows through a swap of names, also without the event trigger, and into a restored dump', async () => {
  const swap =
    'ALTER TABLE staff RENAME pin TO was; ALTER TABLE staff RENAME desk TO pin; ALTER TABLE staff RENAME was TO desk';
  await db.query(`CREATE TABLE staff AS SELECT 0 AS gone, 1 AS pin, 2 AS desk; ALTER TABLE staff DROP gone;
    INSERT INTO bayes.exclusions (relation, column_name) VALUES ('staff', 'pin'); ${swap}`);
  await db.rebuild('--table', 'staff');
  expect((await learned()).staff).toEqual(['pin']);
  await db.query(`SET session_replication_role = replica; ${swap}; RESET session_replication_role`);
  expect((await learned()).staff).toEqual(['desk']);

  await db.query(swap);
  await db.query('CREATE DATABASE restored');
  const { bin } = await serverFolders();
  const dump = execFileSync(join(bin, 'pg_dump'), ['-Fc', db.env.DATABASE_URL], { maxBuffer: 2 ** 28 });
  execFileSync(join(bin, 'pg_restore'), ['--exit-on-error', '-d', db.urlOf('restored')], { input: dump });
  const restored = await db.connect(db.urlOf('restored'));
  expect((await restored.query('SELECT column_name, attnum FROM bayes.hidden')).rows).toEqual([
    { column_name: 'desk', attnum: 1 },
  ]);
});

test('a dropped column shuts nothing out, and a new one of its name is excluded', async () => {
  await db.run('exclude', '--table', 'staff', '--column', 'desk');
  await db.query('ALTER TABLE staff DROP desk');
  expect((await learned()).staff).toEqual(['pin']);
  expect((await db.run('exclude')).stdout).toContain('which was dropped');
  await db.query('ALTER TABLE staff ADD desk int; ALTER TABLE staff RENAME desk TO seat');
  expect((await learned()).staff).toEqual(['pin']);
});

test('a name that no column has shuts out its table, and doctor says so', async () => {
  await db.query(`INSERT INTO bayes.exclusions (relation, column_name) VALUES ('staff', 'typo')`);
  expect(await learned()).not.toHaveProperty('staff');
  expect((await db.run('doctor')).stdout).toMatch(/exclusions: staff stays with stock, because an exclusion names/);
});
