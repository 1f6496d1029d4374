import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requireEqualResults } from '../../scripts/bench/harness/command.js';
import { runContest } from '../../scripts/bench/harness/contest.js';
import { renderReport } from '../../scripts/bench/harness/report.js';
import { startOracle } from '../../scripts/bench/oracle/oracle.js';
import { launch, scratchFolder, useDatabase } from '../fixtures/database.js';
import { ONE_CITY, STAFF_POSTS, STAFF_VOTES, smallForum } from '../fixtures/forum.js';

const db = useDatabase({
  ...smallForum,
  setup: `${smallForum.setup}; CREATE TABLE visit AS SELECT i % 300 AS member_id, timestamp '2020-01-01' + i * interval '1 min' AS at FROM generate_series(1, 3000) i`,
});
const folder = scratchFolder();
const contest = (queries, options) =>
  runContest(
    {
      url: db.env.DATABASE_URL,
      data: 'test',
      title: '<b>',
      model: null,
      queries: queries.map((sql, i) => ({ id: `<i>${i}`, sql })),
    },
    { timeout: 60, ...options },
  );

test("the oracle's rows are count(*)'s", async () => {
  const oracle = await startOracle(db.env.DATABASE_URL, 60_000);
  const settings = { 'pg_bayes.socket': oracle.socket, 'pg_bayes.costs': 'off' };
  for (const sql of [
    STAFF_VOTES,
    `SELECT 1 FROM member m JOIN visit v ON v.member_id = m.id WHERE at < '2020-01-02' AND (city LIKE '%7' OR zip IN (1, 2))`,
    'SELECT 1 FROM member m JOIN post p ON p.member_id = m.id AND p.topic = m.zip',
    `SELECT 1 FROM member a JOIN member b ON a.note = b.note WHERE a.id < 30 AND b.city <> 'city1'`,
    'SELECT 1 FROM member m WHERE zip < 9 AND EXISTS (SELECT FROM post p WHERE p.member_id = m.id AND topic = 3)',
    'SELECT city, topic FROM member m JOIN post p ON p.member_id = m.id WHERE staff GROUP BY 1, 2',
  ]) {
    expect(await oracle.count(() => db.explain(sql, settings))).toBe(0);
    expect(await db.estimate(sql, settings), sql).toBe(await db.count(sql));
  }
  await oracle.stop();
});

test('counts and runs that time out are reported', async () => {
  const slow =
    'SELECT count(*) FROM post a, post b, post c WHERE a.topic = b.topic AND b.tag = c.tag AND c.member_id = a.member_id';
  const { queries } = await contest([slow], { contenders: ['oracle'], timeout: 0.3 });
  expect(queries[0].uncounted).toBeGreaterThan(0);
  expect(queries[0].runs.stock.timedOut).toBe(true);
});

test('tuned stock plans with statistics that nobody else sees, and different results are noticed', async () => {
  const results = await contest(
    [
      `SELECT count(*) FROM (${ONE_CITY}) m JOIN post ON member_id = m.id JOIN vote ON post_id = post.id`,
      'SELECT random()',
      // Only tuned stock sees its statistics.
      'SELECT count(*) FROM pg_statistic_ext',
    ],
    { contenders: ['tuned'] },
  );
  expect(results.queries[0].runs.tuned.plan).not.toBe(results.queries[0].runs.stock.plan);
  expect(results.queries.map(({ sameResult }) => sameResult)).toEqual([true, false, false]);
  expect(results.queries.map(({ varies }) => varies)).toEqual([undefined, true, undefined]);
  expect(() => requireEqualResults(results)).toThrow('different results: <i>2.');
  expect(await db.query('SELECT FROM pg_statistic_ext')).toEqual([]);
  expect(renderReport(results)).not.toMatch(/<[bi]>/);
});

test("a user's own database is only read", async () => {
  const file = join(folder, 'mine.sql');
  writeFileSync(file, `${STAFF_POSTS};\nDELETE FROM vote;\nSELECT count(*) FROM member WHERE id < 0`);
  const flags = [
    '--database',
    db.env.DATABASE_URL,
    '--queries',
    file,
    '--out',
    folder,
    '--set',
    'pg_bayes.timeout=20s',
  ];
  expect(await launch(flags, {}, 'dist/scripts/bench/run.js').done).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/mine-2 failed: .*read-only/),
  });
  const { queries, contenders } = JSON.parse(readFileSync(join(folder, 'results.json'), 'utf8'));
  expect(contenders).toEqual(['stock', 'bayes', 'oracle']);
  expect(queries).toMatchObject([{ answered: true, empty: false, sameResult: true }, {}, { empty: true }]);
  expect(await db.count('SELECT FROM vote')).toBeGreaterThan(0);
  expect(await db.query('SELECT FROM bayes.models')).toHaveLength(1);
});
