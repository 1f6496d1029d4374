import { afterEach, expect, test } from 'vitest';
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

test('a renamed column is not let in: its table waits until the new name is excluded', async () => {
  await db.run('exclude', '--table', 'pay_old', '--column', 'salary');
  await db.query('ALTER TABLE pay RENAME salary TO wage');
  expect(Object.keys(await learned())).toEqual(['pay_new']);
  expect((await db.run('exclude')).stdout).toContain('column salary of pay_old, which is gone');
  expect((await db.run('doctor')).stdout).toMatch(/exclusions: pay stays with stock, because an excluded column/);

  await db.run('exclude', '--table', 'pay_old', '--column', 'wage');
  await db.run('exclude', '--undo', '--table', 'pay_old', '--column', 'salary');
  expect(await learned()).toMatchObject({ pay: ['grade', 'year'], pay_old: ['grade', 'year'] });
  expect(await estimates('wage')).toEqual([20, 100, 10]);
  expect((await db.run('doctor')).stdout).not.toContain('exclusions');
});
