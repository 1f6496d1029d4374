import { expect, test } from 'vitest';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { useDatabase } from '../../fixtures/database.js';

const JOIN = 'SELECT 1 FROM account a JOIN payment p ON p.account_id = a.id';
const db = useDatabase({
  setup: `CREATE UNLOGGED TABLE account AS SELECT i AS id, i % 100000 = 0 AS big, i % 10 AS tier FROM generate_series(1, 1100000) i;
    ALTER TABLE account ADD PRIMARY KEY (id);
    CREATE UNLOGGED TABLE payment AS SELECT CASE WHEN i % 4 = 0 THEN 100000 * (1 + i % 11) WHEN i % 4 = 1 THEN 3 + i % 30011 * 10 ELSE i END AS account_id,
      i AS serial FROM generate_series(1, 1100000) i`,
  workload: [`${JOIN} WHERE big AND tier = 0 LIMIT 0`],
});

test('both tables are sampled', async () => {
  expect((await db.model()).tables.map(({ rowWeight }) => Math.round(rowWeight))).toEqual([4, 4]);
});

test.each([
  ['the whole join', JOIN, 1.03],
  ['its heavy keys, which no sample of the parent would hold', `${JOIN} WHERE big`, 1.03],
  ['its middling keys', `${JOIN} WHERE tier = 3`, 1.15],
  ['one value of a column without repeats', 'SELECT 1 FROM payment WHERE serial = 777777', 2],
  ['the groups of such a column', 'SELECT serial FROM payment WHERE account_id > 5 GROUP BY 1', 1.1],
])('%s is estimated well', async (_, sql, limit) => {
  expect(await db.error(sql)).toBeLessThanOrEqual(limit);
});

test('a self-join is estimated well', async () => {
  const [{ rows }] = await db.query(`SELECT sum(early * total)::float8 AS rows
    FROM (SELECT count(*) FILTER (WHERE serial < 20000) AS early, count(*) AS total FROM payment GROUP BY account_id) keys`);
  const estimate = await db.estimate(
    'SELECT 1 FROM payment a JOIN payment b USING (account_id) WHERE a.serial < 20000',
  );
  expect(qError(estimate, rows)).toBeLessThanOrEqual(2);
});

test('a rebuild gives way to DDL, and then finishes', async () => {
  const READING = `SELECT pid FROM pg_stat_activity JOIN pg_locks USING (pid) WHERE relation = 'payment'::regclass AND application_name = 'pg_bayes rebuild' AND query LIKE 'COPY%'`;
  await db.query('DROP TABLE account');
  const worker = await db.start('worker');
  const rebuilt = db.run('rebuild', '--wait');
  // Stopped, the reader stands for a scan that takes long. It leaves when it wakes.
  const pid = await db.until(async () => {
    const [reader] = await db.query(READING);
    if (!reader) return undefined;
    process.kill(reader.pid, 'SIGSTOP');
    if ((await db.query(`${READING} AND pid = ${reader.pid}`)).length > 0) return reader.pid;
    return void process.kill(reader.pid, 'SIGCONT');
  });
  const altered = (await db.connect()).query('ALTER TABLE payment ADD note text');
  await db.until(
    async () =>
      (
        await db.query(
          `SELECT FROM pg_stat_activity WHERE query LIKE '%pg_terminate_backend($1)%' AND state = 'idle' AND query_start > (SELECT max(waitstart) FROM pg_locks)`,
        )
      )[0],
  );
  process.kill(pid, 'SIGCONT');
  await altered;
  expect((await rebuilt).code).toBe(0);
  expect(db.sidecar.output.stderr + worker.output.stderr).toContain('gave way');
  expect((await db.model()).tables.flatMap(({ columns }) => columns.map(({ name }) => name))).toContain('serial');
});
