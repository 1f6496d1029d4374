import { expect, test } from 'vitest';
import { nodesOf, useDatabase } from '../../fixtures/database.js';
import { forum, ONE_CITY, STAFF_POSTS, STAFF_VOTES } from '../../fixtures/forum.js';

const db = useDatabase(forum);
const shapeOf = (plan) => nodesOf(plan).map((node) => node['Node Type']);
const PARALLEL = {
  max_parallel_workers_per_gather: 2,
  parallel_setup_cost: 0,
  parallel_tuple_cost: 0,
  min_parallel_table_scan_size: 0,
};

test.each([
  ['a correlated filter', ONE_CITY],
  ['a skewed join', STAFF_POSTS],
  ['a chain of joins', STAFF_VOTES],
  ['a join in a sub-query', `SELECT * FROM (${STAFF_POSTS} OFFSET 0) s`],
])('%s is estimated well where stock is far off', async (_, sql) => {
  expect(await db.stockError(sql)).toBeGreaterThan(50);
  expect(await db.error(sql)).toBeLessThan(1.3);
});

test('a filtered self-join is estimated well', async () => {
  const sql = `SELECT 1 FROM post a JOIN post b USING (member_id) WHERE a.topic = 5 AND a.tag = 'tag5' AND b.topic = 6`;
  expect(await db.error(sql)).toBeLessThan(1.3);
});

test("a plan's shape changes, not only its rows", async () => {
  expect(shapeOf(await db.stock(STAFF_VOTES))).toContain('Nested Loop');
  expect(shapeOf(await db.explain(STAFF_VOTES))).not.toEqual(shapeOf(await db.stock(STAFF_VOTES)));
});

test('a parameterized scan gets the rows of one probe', async () => {
  const plan = await db.explain(STAFF_POSTS, {
    enable_hashjoin: 'off',
    enable_mergejoin: 'off',
    enable_material: 'off',
    enable_memoize: 'off',
  });
  const probe = nodesOf(plan).find((node) => node['Relation Name'] === 'post');
  expect(probe['Index Cond'] ?? probe['Recheck Cond']).toContain('m.id');
  expect(probe['Plan Rows'] / ((await db.count(STAFF_POSTS)) / 20)).toBeCloseTo(1, 1);
});

test('a parallel plan, the beam search and the genetic optimizer get the same rows', async () => {
  const plan = await db.explain(STAFF_VOTES, PARALLEL);
  expect(shapeOf(plan)).toContain('Gather');
  expect(plan['Plan Rows']).toBe(await db.estimate(STAFF_VOTES));
  for (const search of ['on', 'off'])
    expect(await db.estimate(STAFF_VOTES, { geqo_threshold: 2, 'pg_bayes.search': search })).toBe(plan['Plan Rows']);
});

test('an unsupported predicate keeps its stock selectivity beside the model', async () => {
  const odd = 'length(note) = zip OR id % 2 = 0';
  const share = (await db.stock(`SELECT * FROM member WHERE ${odd}`))['Plan Rows'] / 10000;
  expect(
    (await db.estimate(`${STAFF_POSTS} AND (${odd.replace('id', 'm.id')})`)) / (await db.estimate(STAFF_POSTS)),
  ).toBeCloseTo(Math.max(share, 1 / 20), 2);
  const like = (await db.stock(`SELECT * FROM member WHERE length(note) < zip`))['Plan Rows'] / 10000;
  expect(await db.estimate(`${ONE_CITY} AND length(note) < zip`)).toBe(Math.round(200 * like));
});

test('a table that the model lacks joins onto the corrected rows', async () => {
  await db.query('CREATE TABLE topic AS SELECT i AS id FROM generate_series(0, 40) i; ANALYZE topic');
  expect(
    await db.error('SELECT 1 FROM member m, post p, topic t WHERE p.member_id = m.id AND t.id = p.topic AND m.staff'),
  ).toBeLessThan(1.1);
});

test('the inner side of a semi-join multiplies nothing', async () => {
  const sql = `SELECT 1 FROM member m JOIN post p ON p.member_id = m.id
    WHERE m.zip = 7 AND EXISTS (SELECT FROM post q WHERE q.member_id = m.id)`;
  expect(await db.estimate(sql)).toBeLessThanOrEqual(40000);
});

test('a value newer than the model keeps the stock estimate', async () => {
  await db.query(`BEGIN; INSERT INTO post SELECT i, 1, 99, 'new' FROM generate_series(50001, 55000) i; ANALYZE post`);
  const plans = [];
  for (const mode of ['on', 'off']) {
    await db.query(`SET LOCAL pg_bayes.mode = ${mode}`);
    plans.push(await db.query('EXPLAIN SELECT * FROM post WHERE topic = 99'));
  }
  await db.query('ROLLBACK');
  await db.query('VACUUM ANALYZE post');
  expect(plans[0]).toEqual(plans[1]);
});

test('shadow mode plans as stock, and the sidecar records its estimate', async () => {
  expect(await db.explain(ONE_CITY, { 'pg_bayes.mode': 'shadow' })).toEqual(await db.stock(ONE_CITY));
  await expect.poll(() => db.sidecar.output.stderr).toMatch(/"stockRows":1,"modelRows":200.*shadow estimate/);
});

test('planning nested in planning, with an error inside, leaves the outer statement its answer', async () => {
  await db.query(`CREATE FUNCTION seven() RETURNS int STABLE LANGUAGE plpgsql AS $$
    BEGIN
      PERFORM FROM member WHERE city = 'city1' AND zip = 1;
      EXECUTE 'SELECT FROM post WHERE topic = 1 / 0';
    EXCEPTION WHEN division_by_zero THEN RETURN 7;
    END $$`);
  expect(await db.estimate(ONE_CITY.replace('zip = 7', 'zip = seven()'))).toBe(200);
});

test.each([
  STAFF_VOTES,
  `SELECT m.id, p.id AS p FROM member m LEFT JOIN post p ON p.member_id = m.id AND p.topic = 3 WHERE m.city = 'city7' AND m.zip = 7`,
  `SELECT m.id, v.kind FROM member m FULL JOIN (post p JOIN vote v ON v.post_id = p.id AND p.tag = 'tag3') ON p.member_id = m.id`,
  `SELECT m.id FROM member m WHERE zip < 9 AND NOT EXISTS (SELECT FROM post p JOIN vote v ON v.post_id = p.id WHERE p.member_id = m.id)`,
  `SELECT m.id FROM member m WHERE id IN (SELECT member_id FROM post WHERE topic = 3 AND tag = 'tag3')`,
  `SELECT m.id, l.n FROM member m, LATERAL (SELECT count(*) n FROM post p WHERE p.member_id = m.id AND topic < 9) l WHERE staff`,
  `SELECT max(zip) FROM member WHERE staff UNION SELECT topic FROM post WHERE tag = 'tag3'`,
  `${STAFF_POSTS} AND now() IS NOT NULL`,
  `${STAFF_POSTS} AND m.id = 3 AND m.id = 4`,
])('results equal stock: %s', async (sql) => {
  const digest = `SELECT count(*), sum(hashtext(r::text)) FROM (${sql}) r`;
  const stock = await db.with({ 'pg_bayes.mode': 'off' }, digest);
  expect(await db.with({}, digest)).toEqual(stock);
  expect(await db.with(PARALLEL, digest)).toEqual(stock);
});
