import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { splitStatements } from '../../../sql/parse/split.js';
import { nodesOf, scratchFolder, useDatabase } from '../../fixtures/database.js';

/* Synthetic tables that change after their model is built, and are not analyzed again. */
const TASKS = `CREATE TABLE task (id int, state text, done_at int, is_open bool, owner int, shard int, kind int);
  INSERT INTO task SELECT i, CASE WHEN i % 4 = 0 THEN 'waiting' ELSE 'done' END, i, false, i % 40, i % 40, i % 7 FROM generate_series(1, 4000) i;
  CREATE INDEX ON task (state, kind); CREATE INDEX ON task (done_at); CREATE INDEX ON task (id) WHERE is_open;
  CREATE TABLE tick AS SELECT i AS id, now() - (4000 - i) * interval '1 ms' AS at, i > 3600 AS is_hot FROM generate_series(1, 4000) i;
  CREATE TABLE pair AS SELECT i AS id, i % 40 AS a, i % 40 AS b, i % 7 AS c, i % 11 AS d, i % 13 AS e FROM generate_series(1, 4000) i;
  CREATE TABLE link AS SELECT i AS pair_id FROM generate_series(1, 4000) i;
  CREATE ROLE clerk; GRANT SELECT ON task TO clerk`;
const tasks = (condition) => `SELECT 1 FROM task WHERE ${condition}`;
const PAIRS = 'SELECT 1 FROM pair WHERE a = 1 AND b = 1';
const LINKS = 'SELECT 1 FROM pair p JOIN link l ON l.pair_id = p.id WHERE p.c = 1';
const db = useDatabase({
  setup: TASKS,
  workload: [tasks(`state = 'done'`), 'SELECT 1 FROM tick WHERE id > 5 AND is_hot', PAIRS, LINKS],
});
const addTasks = (count, state) =>
  `INSERT INTO task SELECT i, '${state}', NULL, true, 1, 1, i % 2 FROM generate_series(1, ${count}) i`;
const rowsOf = async (sql, settings) => (await db.stock(sql, settings))['Plan Rows'];

describe('a burst that only an index knows of', () => {
  beforeAll(() => db.query(`${addTasks(300, 'lost')}; DELETE FROM task WHERE state = 'lost'; ${addTasks(300, 'new')}`));

  test.each([`state = 'new'`, `'new' = state AND kind >= 1`, `state IN ('new', 'newer')`, 'is_open'])(
    'is found for %s',
    async (condition) => {
      expect(await db.stockError(tasks(condition))).toBeGreaterThan(50);
      expect(await db.error(tasks(condition))).toBeLessThan(1.1);
    },
  );

  test('counts no dead rows', async () => {
    expect(await db.estimate(tasks(`state = 'lost'`))).toBe(1);
    expect(await db.error(tasks('done_at IS NULL'))).toBeLessThan(1.3);
  });

  test("counts no rows of another's open transaction, and takes no predicate lock", async () => {
    const other = await db.connect();
    await other.query(`BEGIN; ${addTasks(300, 'secret')}`);
    expect(await db.estimate(tasks(`state = 'secret'`))).toBe(1);
    await other.query(`ROLLBACK; BEGIN ISOLATION LEVEL SERIALIZABLE; EXPLAIN ${tasks(`state = 'new'`)}`);
    expect(await db.query(`SELECT FROM pg_locks WHERE mode = 'SIReadLock'`)).toEqual([]);
    await other.query('ROLLBACK');
  });

  test('is hidden from a role under row security, even if that may use the model', async () => {
    const [sql, clerk] = [tasks(`state = 'new'`), { role: 'clerk' }];
    expect(await db.estimate(sql, clerk)).toBe(300);
    await db.query('ALTER TABLE task ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON task USING (owner <> 1)');
    expect(await db.estimate(sql, { 'pg_bayes.ignore_row_security': 'on', ...clerk })).toBe(1);
    await db.query('ALTER TABLE task DISABLE ROW LEVEL SECURITY');
  });

  test('is not looked for in an excluded column', async () => {
    const sql = tasks(`state = 'new' AND owner >= 0`);
    await db.query(`INSERT INTO bayes.exclusions (relation, column_name) VALUES ('task', 'state')`);
    await expect.poll(() => db.estimate(sql)).toBe(await rowsOf(sql));
    await db.query('DELETE FROM bayes.exclusions');
  });
});

test('a queue that has drained is bounded by its index', async () => {
  await db.query(`DELETE FROM task WHERE state = 'waiting'`);
  await db.query('VACUUM task');
  await expect.poll(() => db.estimate(tasks(`state = 'waiting'`))).toBe(25);
});

test("appended rows are like the model's newest, and leave the old ones their count", async () => {
  await db.query('INSERT INTO tick SELECT i, now(), true FROM generate_series(4001, 4400) i');
  for (const condition of ['id > 4100 AND is_hot', 'id BETWEEN 4100 AND 4300', 'id > 3000', 'id < 2000'])
    expect(await db.error(`SELECT 1 FROM tick WHERE ${condition}`), condition).toBeLessThan(1.25);
  expect(await db.stockError('SELECT 1 FROM tick WHERE id > 4100 AND is_hot')).toBeGreaterThan(50);
});

describe('an estimate that a run shows to be far off', () => {
  const adaptive = { 'pg_bayes.adaptive': 'on' };
  const doubts = () => db.query('SELECT columns, is_join, round(ratio) AS ratio FROM bayes.doubts ORDER BY is_join');
  const JOINED = 'SELECT 1 FROM pair p JOIN task t ON t.id = p.id WHERE a = 1 AND b = 1';
  const scanned = async () => nodesOf(await db.explain(JOINED)).find(({ Alias }) => Alias === 'p')['Plan Rows'];

  test('marks its columns or its join, and not those above it or beyond the model', async () => {
    await db.query('UPDATE pair SET a = 1, b = 1 WHERE c > 1; UPDATE link SET pair_id = 1');
    await db.query('VACUUM pair, link');
    await db.query('SELECT pg_stat_force_next_flush()');
    for (const sql of [
      PAIRS,
      LINKS.replace('p.c = 1', 'p.d = 1 AND p.e = 1'),
      'SELECT 1 FROM pair WHERE c < 9 AND random() < 2 AND md5(id::text || c) IS NULL',
    ])
      await db.with(adaptive, sql);
    expect(await doubts()).toEqual([
      { columns: ['pair.a', 'pair.b'], is_join: false, ratio: expect.closeTo(29, -1) },
      { columns: ['link.pair_id', 'pair.id'], is_join: true, ratio: 40 },
    ]);
  });

  test('makes the planner allow for more rows where they are joined', async () => {
    await expect.poll(scanned).toBeGreaterThan(5 * (await db.estimate(PAIRS)));
  });

  test('has the next update learn those tables again, once', async () => {
    const update = async () => JSON.parse((await db.rebuild('--update', '--json')).stdout).version;
    const version = await update();
    const [{ basis }] = await db.query('SELECT basis FROM bayes.models WHERE version = $1', [version]);
    expect(basis.tables.flatMap(({ doubted = [] }) => doubted)).toContainEqual({ columns: [2, 3], isJoin: false });
    // A statement weighs by its time, so a count in between could move the workload, and call for another version.
    expect([await update(), await db.error(PAIRS)]).toEqual([version, 1]);
  });
});

const folder = packagePath('../shared/data/misestimates/changing');
const workload = join(scratchFolder(), 'workload.sql');

test('the shared cases are within a factor of 2 straight after the change', async ({ skip }) => {
  skip(!existsSync(folder), 'the cases are not in ../shared/data');
  const cases = readdirSync(folder).map((file) =>
    readFileSync(join(folder, file), 'utf8').split(/^-- (?:workload|learn|probe)$/m),
  );
  await db.query('DROP TABLE task, tick, pair, link');
  for (const [before] of cases) await db.query(before);
  await db.query('SELECT pg_stat_force_next_flush()');
  writeFileSync(workload, cases.map(([, statements]) => statements).join('\n'));
  await db.rebuild('--workload', workload);
  for (const [, , change, probes] of cases) {
    await db.query(change);
    for (const sql of splitStatements(probes)) expect.soft(await db.error(sql), sql).toBeLessThanOrEqual(2);
  }
});
