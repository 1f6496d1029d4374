import { expect, test } from 'vitest';
import { useDatabase } from '../../fixtures/database.js';

/* A synthetic queue. Its state is in a column of each kind, and `queue` follows from `owner`. */
const STATES = { state: `'queued'`, mood: `'waiting'`, due: `'2031-01-01 00:00+00'`, price: '0.5', is_open: 'true' };
const where = (condition) => `SELECT 1 FROM job WHERE ${condition}`;
const CORRELATED = where(`state = 'failed' AND queue = 0 AND owner = 0`);
const WITH_QUEUED = `SELECT 1 FROM job a WHERE a.owner > 99 OR EXISTS (SELECT FROM job b WHERE b.note = a.id AND b.state = 'queued')`;
const BY_VALUE = where('owner = 3 AND queue = (SELECT queue FROM job WHERE owner = 3 LIMIT 1)');
const db = useDatabase({
  setup: `
    CREATE TYPE mood AS ENUM ('calm', 'waiting');
    CREATE TABLE job (id int, state text, mood mood, due timestamptz, price numeric, is_open bool, queue int, owner int, note int);
    INSERT INTO job SELECT i, CASE WHEN i % 25 = 0 THEN 'failed' ELSE 'done' END, 'calm', '2030-01-01 00:00+00', 7, false,
      i % 5, i % 25, i FROM generate_series(1, 40000) i;
    UPDATE job SET (${Object.keys(STATES)}) = (${Object.values(STATES)}) WHERE id = 1`,
  workload: [
    CORRELATED,
    where('note > 5'),
    'SELECT 1 FROM job a JOIN job b ON b.note = a.id',
    where(`state LIKE 'f%'`),
    ...Object.entries(STATES).map(([column, value]) => where(`${column} = ${value}`)),
  ],
});
const update = async () => JSON.parse((await db.rebuild('--update', '--json')).stdout);
const change = (sql) => db.query(`${sql}; ANALYZE job`);

test('statistics that agree with the model change nothing', async () => {
  await db.query('ANALYZE job');
  expect((await update()).version).toBe(1);
  expect(await db.error(CORRELATED)).toBeLessThan(1.1);
  expect(await db.estimate(where(`state = 'queued'`))).toBeLessThanOrEqual(2);
  expect(await db.estimate(WITH_QUEUED)).toBeLessThan(20);
  expect(await db.error(BY_VALUE)).toBeLessThan(1.1);
});

test('a backlog that ANALYZE has seen is not overruled, and other values keep their correlations', async () => {
  await change(`UPDATE job SET (${Object.keys(STATES)}) = (${Object.values(STATES)}) WHERE owner = 7 AND id <= 20000`);
  expect(await db.error(where(`state = 'queued'`))).toBeLessThan(1.3);
  const others = [
    `due > '2030-06-01'`,
    `state IN ('queued', 'lost')`,
    `state LIKE 'q%'`,
    `(state = 'queued' OR id = 3)`,
  ];
  for (const condition of [...Object.entries(STATES).map((pair) => pair.join(' = ')), ...others])
    expect(await db.error(where(condition)), condition).toBeLessThan(1.3);
  expect(await db.stockError(CORRELATED)).toBeGreaterThan(50);
  expect(await db.error(CORRELATED)).toBeLessThan(1.1);
});

test('nor is it overruled from inside a sub-query', async () => {
  await expect.poll(() => db.estimate(WITH_QUEUED)).toBe(await db.estimate(WITH_QUEUED, { 'pg_bayes.mode': 'off' }));
});

test('the value of a sub-query is not taken from a table whose rows have changed', async () => {
  await db.query('SELECT pg_stat_force_next_flush()');
  await expect.poll(() => db.estimate(BY_VALUE)).toBeCloseTo(40000 / 25 / 5, -2);
});

test('the table is then counted again, though only a fiftieth of it has changed', async () => {
  expect(await update()).toMatchObject({ version: 2, summary: { counted: 1 } });
  expect(await db.error(where(`state = 'queued' AND is_open AND queue = 2`))).toBeLessThan(2);
  expect((await update()).version).toBe(2);
});

test('a value that has become more common takes its share from the statistics, and keeps its correlation', async () => {
  await change(`UPDATE job SET (state, queue, owner) = ('failed', 0, 0) WHERE owner IN (20, 21)`);
  await expect.poll(() => db.error(CORRELATED)).toBeLessThan(1.2);
  expect(await db.stockError(CORRELATED)).toBeGreaterThan(20);
  expect(await db.error(`${CORRELATED} GROUP BY id`)).toBeLessThan(1.2);
});

test('a backlog that has drained, and a range that has filled, are not overruled either', async () => {
  await change(
    `UPDATE job SET state = 'done' WHERE state = 'queued'; UPDATE job SET note = 50000 + id WHERE owner IN (3, 4)`,
  );
  await expect.poll(() => db.estimate(where(`state = 'queued'`))).toBeLessThan(5);
  expect(await db.error(where('note > 39990'))).toBeLessThan(1.3);
});
