import { expect, test } from 'vitest';
import { inTransaction } from '../../../bridge/postgres/connect/connection.js';
import { traceStatement } from '../../../bridge/postgres/diagnostics/trace.js';
import { seededRandom } from '../../../planner/inference/network/random.js';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { nodesOf, useDatabase } from '../../fixtures/database.js';
import { FORUM, ONE_CITY, STAFF_POSTS, STAFF_VOTES } from '../../fixtures/forum.js';
import { compiledLibrary } from './libraries/compile.js';

const LATEST_FAILED = `SELECT * FROM event WHERE state = 'failed' ORDER BY at DESC LIMIT 5`;
const STAFF_EVENTS =
  'SELECT e.* FROM event e JOIN member m ON m.id = e.member_id WHERE m.staff ORDER BY e.at DESC LIMIT 5';
const BY_REVIEWER =
  'SELECT count(*) FROM review r, post p, member m WHERE r.member_id = m.id AND p.member_id = m.id AND m.zip > 20';
const STAR = `SELECT 1 FROM member m ${Array.from({ length: 16 }, (_, i) => `JOIN badge b${i} ON b${i}.member_id = m.id`).join(' ')} WHERE m.staff`;
const STOCK_SEARCH = { 'pg_bayes.search': 'off' };

const db = useDatabase({
  setup: `${FORUM};
    CREATE TABLE event AS SELECT i AS at, CASE WHEN i <= 3000 THEN 'failed' ELSE 'done' END AS state,
      CASE WHEN i <= 3000 THEN 1 + i % 20 ELSE 21 + i % 9000 END AS member_id FROM generate_series(1, 60000) i;
    CREATE INDEX ON event (at); CREATE INDEX ON event (state); CREATE INDEX ON event (member_id);
    CREATE TABLE review AS SELECT CASE WHEN i % 50 = 0 THEN 1 + i / 50 % 20 END AS member_id FROM generate_series(1, 60000) i;
    CREATE INDEX ON review (member_id);
    CREATE TABLE badge AS SELECT i AS member_id FROM generate_series(1, 10000) i UNION ALL SELECT generate_series(1, 20);
    CREATE INDEX twins ON post (topic, tag)`,
  workload: [
    ONE_CITY,
    STAFF_POSTS,
    STAFF_VOTES,
    LATEST_FAILED,
    STAFF_EVENTS,
    `${BY_REVIEWER} LIMIT 0`,
    `${STAR} LIMIT 0`,
  ],
});
const splitCounter = await compiledLibrary('split-counter');
const ROWS_ONLY = { 'pg_bayes.costs': 'off' };
const LOOPS = { enable_hashjoin: 'off', enable_mergejoin: 'off', enable_material: 'off', enable_memoize: 'off' };
const nodeOn = (plan, table) => nodesOf(plan).find((node) => node['Relation Name'] === table);
const indexesOf = (plan) => nodesOf(plan).flatMap((node) => node['Index Name'] ?? []);

test('a probe is priced by the rows that its keys fetch, before the filter', async () => {
  const sql = `${STAFF_POSTS} AND p.id % 1000 = 0 AND p.topic < 40`;
  const costs = async (settings) =>
    nodeOn(await db.explain(sql, { ...LOOPS, enable_seqscan: 'off', ...settings }), 'post')['Total Cost'];
  // A staff member has 1,600 posts, and an average one four.
  expect(await costs({})).toBeGreaterThan(10 * (await costs(ROWS_ONLY)));
});

test('probes of a table that fits in shared buffers are priced as cached', async () => {
  const sql = 'SELECT p.* FROM member m JOIN post p ON p.member_id = m.id WHERE m.zip = 31';
  const methods = async (settings) => nodesOf(await db.explain(sql, settings)).map((node) => node['Node Type']);
  expect(await methods(ROWS_ONLY)).toContain('Hash Join');
  expect(await methods({})).toContain('Nested Loop');
});

test.each([
  ['m.zip > 5', 0],
  ["m.city <> 'city7'", 1],
  ["m.city IN ('city1', 'city2', 'city3', 'city4') OR m.zip::numeric > 5", 3],
])('a scan under %s pays twice more for %d comparisons of strings or numerics', async (filter, comparisons) => {
  const sql = `SELECT * FROM member m WHERE NOT m.staff AND (${filter})`;
  const [priced, stock] = [await db.explain(sql), await db.explain(sql, ROWS_ONLY)];
  expect([priced, stock].map((plan) => nodeOn(plan, 'member')['Node Type'])).toEqual(['Seq Scan', 'Seq Scan']);
  const more = nodeOn(priced, 'member')['Total Cost'] - nodeOn(stock, 'member')['Total Cost'];
  expect(more).toBeCloseTo(10000 * 2 * comparisons * 0.0025, 1);
});

test("filters are tested in stock's order, since one may guard the next from an error", async () => {
  const sql = `SELECT * FROM member WHERE NOT staff AND city NOT IN ('city7', 'a', 'b') AND 100 / (zip - 7) > 1`;
  const [model, stock] = [await db.explain(sql), await db.explain(sql, { 'pg_bayes.mode': 'off' })];
  expect(nodeOn(model, 'member')['Total Cost']).toBeGreaterThan(nodeOn(stock, 'member')['Total Cost']);
  expect(nodeOn(model, 'member').Filter).toBe(nodeOn(stock, 'member').Filter);
});

test('a join of many rows pays more to start workers, and the setting is as before, also after an error', async () => {
  const parallel = {
    max_parallel_workers_per_gather: 2,
    min_parallel_table_scan_size: 0,
    parallel_setup_cost: 40,
    enable_indexscan: 'off',
    enable_bitmapscan: 'off',
  };
  const sql = 'SELECT count(*) FROM post a JOIN post b ON a.member_id = b.member_id';
  const startOf = async (settings, filter = '') => {
    const gather = nodesOf(await db.explain(sql + filter, { ...parallel, ...settings })).find(
      (node) => node['Workers Planned'],
    );
    return gather['Startup Cost'] - gather.Plans[0]['Startup Cost'];
  };
  expect([await startOf({}), await startOf(ROWS_ONLY)]).toEqual([expect.closeTo(100, 1), expect.closeTo(40, 1)]);
  expect(await startOf({}, ' WHERE a.member_id > 9000 AND a.topic = 1')).toBeCloseTo(40, 1);
  await expect(
    db.query(`SELECT FROM (${sql}) joined, member WHERE zip = 1 / (length(version()) * 0)`),
  ).rejects.toThrow();
  expect(await db.query('SHOW parallel_setup_cost')).toEqual([{ parallel_setup_cost: '1000' }]);
});

test('an index on correlated columns is priced by their joint rows', async () => {
  const sql = `SELECT * FROM post WHERE topic = 3 AND tag = 'tag3'`;
  const plan = await db.explain(sql, { enable_seqscan: 'off', enable_indexscan: 'off' });
  expect(plan.Plans[0]['Plan Rows'] / (await db.count(sql))).toBeCloseTo(1, 1);
});

test.each([
  ['hash', { enable_nestloop: 'off', enable_mergejoin: 'off' }],
  ['merge', { enable_nestloop: 'off', enable_hashjoin: 'off' }],
])('a %s join pays for every row that it makes', async (_, settings) => {
  const sql =
    'SELECT 1 FROM member m, post a, post b WHERE a.member_id = m.id AND b.member_id = m.id AND m.staff AND a.topic = 1';
  const perRow = async (more) =>
    (await db.explain(sql, { ...settings, ...more }))['Total Cost'] / (await db.count(sql));
  expect(await perRow({})).toBeGreaterThan(0.01);
});

test('a join to a unique key pays for its rows when its input has outgrown the tables', async () => {
  const sql = 'SELECT 1 FROM post a JOIN post b ON a.member_id = b.member_id JOIN member m ON m.id = a.member_id';
  const plan = await db.explain(sql, { join_collapse_limit: 1, enable_nestloop: 'off', enable_mergejoin: 'off' });
  expect(plan['Total Cost'] - plan.Plans[0]['Total Cost']).toBeGreaterThan(0.01 * plan['Plan Rows']);
});

const SAME_MEMBER = 'SELECT 1 FROM post a JOIN post b ON a.member_id = b.member_id';

test.each(['256MB', '2MB'])(
  "Memoize's misses are priced as reading and keeping no row twice, in %s",
  async (memory) => {
    const plan = await db.explain(SAME_MEMBER, { enable_hashjoin: 'off', enable_mergejoin: 'off', work_mem: memory });
    // Making a row costs 0.01, and taking it from the cache 0.0025.
    expect(plan['Total Cost'] / plan['Plan Rows']).toBeLessThan(0.0132);
    expect(await db.query('SHOW hash_mem_multiplier')).toEqual([{ hash_mem_multiplier: '2' }]);
  },
);

test('a Memoize that cannot hold its table is still priced with evictions', async () => {
  const plan = await db.explain(SAME_MEMBER, { enable_hashjoin: 'off', enable_mergejoin: 'off', work_mem: '64kB' });
  expect(plan['Total Cost'] / plan['Plan Rows']).toBeGreaterThan(0.02);
});

test('a merge join pays half as much again for rows that it reads again', async () => {
  const merged = await db.explain(SAME_MEMBER, { enable_hashjoin: 'off', enable_nestloop: 'off' });
  // Stock charges 0.01 to make a row, 0.0025 to compare it, and 0.0025 to read it from a Materialize.
  expect(merged['Total Cost'] / merged['Plan Rows']).toBeCloseTo(1.5 * 0.015, 3);
  expect(nodesOf(await db.explain(SAME_MEMBER)).map((node) => node['Node Type'])).toContain('Memoize');
});

test('a merge join pays for all of a join that it reads, though the key was mostly NULL below it', async () => {
  const plan = await db.explain(BY_REVIEWER.replace('m.zip > 20', 'm.note > m.area'), {
    enable_nestloop: 'off',
    enable_hashjoin: 'off',
  });
  const joins = nodesOf(plan).filter((node) => node['Node Type'] === 'Merge Join');
  expect(joins[0]['Total Cost']).toBeGreaterThanOrEqual(joins[1]['Total Cost']);
});

test('a semi-join is priced by its share of matches', async () => {
  const sql =
    'SELECT 1 FROM member m WHERE zip < 30 AND NOT EXISTS (SELECT FROM post p WHERE p.member_id = m.id AND topic = 3)';
  const plan = await db.explain(sql, { enable_nestloop: 'off', enable_mergejoin: 'off' });
  expect(await db.error(sql)).toBeLessThan(1.1);
  expect(plan['Total Cost'] - plan.Plans[0]['Total Cost'] - plan.Plans[1]['Total Cost']).toBeGreaterThan(
    0.01 * plan['Plan Rows'],
  );
});

const existsIn = (table) => `EXISTS (SELECT FROM ${table} x WHERE x.member_id = m.id)`;

test('a semi-join is estimated where it is made through an equal key, without its own outer table', async () => {
  const sql = `SELECT m.id FROM member m, event e, review r, badge b WHERE m.staff AND ${existsIn('review')}
    AND e.member_id = m.id AND r.member_id = m.id AND b.member_id = m.id`;
  const { traced } = await inTransaction(db.client, '', () => traceStatement(db.client, sql));
  for (const table of ['event', 'review', 'badge']) {
    const { rows } = traced.find(({ relations }) => `${relations}` === `${table[0]},x`);
    const count = await db.count(`SELECT FROM ${table} WHERE member_id IN (SELECT member_id FROM review)`);
    expect(qError(rows, count), table).toBeLessThan(2);
  }
  const plan = await db.explain(`${sql} AND ${existsIn('event')} ORDER BY 1`);
  expect(plan['Total Cost']).toBeGreaterThan(0.01 * (await db.count(sql)));
});

test("a parameterized join gets the rows and the cost of its loop's own keys", async () => {
  const staff = 'SELECT 1 FROM member m JOIN badge b ON b.member_id = m.id AND m.staff';
  const sql = `${staff} LEFT JOIN (post p JOIN member o ON o.id = p.member_id) ON p.member_id = b.member_id`;
  const probed = (await db.explain(sql, { ...LOOPS, join_collapse_limit: 1 })).Plans[1];
  // The mean badge leads to seven posts.
  const posts = (await db.count(sql)) / (await db.count(staff));
  expect(qError(probed['Plan Rows'], posts)).toBeLessThan(1.2);
  expect(qError(nodeOn(probed, 'post')['Plan Rows'], posts)).toBeLessThan(1.2);
  expect(probed['Total Cost']).toBeGreaterThan(0.9 * posts * nodeOn(probed, 'member')['Total Cost']);
});

test.each([
  ['a filter', LATEST_FAILED],
  ['a join', STAFF_EVENTS],
  [
    'an anti join',
    'SELECT * FROM event e WHERE NOT EXISTS (SELECT FROM member m WHERE m.id = e.member_id AND NOT m.staff) ORDER BY e.at DESC LIMIT 5',
  ],
  ['a join with groups', STAFF_EVENTS.replace('e.*', 'e.at, count(*)').replace('ORDER', 'GROUP BY e.at ORDER')],
])('ORDER BY with LIMIT does not walk an index to its far end, past %s', async (_, sql) => {
  expect(indexesOf(await db.explain(sql, ROWS_ONLY))).toContain('event_at_idx');
  expect(indexesOf(await db.explain(sql))).not.toContain('event_at_idx');
  expect(indexesOf(await db.explain(sql.replace(' DESC', '')))).toContain('event_at_idx');
});

test('a thin estimate is raised below a join, and not at the top', async () => {
  const thin = 'e.at BETWEEN 30000 AND 30001';
  expect(await db.estimate(`SELECT * FROM event e WHERE ${thin}`)).toBe(2);
  const plan = await db.explain(`SELECT * FROM event e JOIN member m ON m.id = e.member_id WHERE ${thin}`);
  expect(plan['Plan Rows']).toBe(2);
  expect(nodeOn(plan, 'event')['Plan Rows']).toBeGreaterThanOrEqual(4);
});

test.each([
  ['the beam search', { join_collapse_limit: 20 }],
  ['the genetic optimizer', { join_collapse_limit: 20, ...STOCK_SEARCH }],
  ['nested join lists', {}],
])('a join of 17 tables, with more sub-joins than a reply holds, is estimated under %s', async (_, settings) => {
  expect(await db.estimate(STAR, settings)).toBe(20 * 2 ** 16);
});

test.each([
  ['the beam search', {}],
  ['the genetic optimizer', STOCK_SEARCH],
])('a join that the reply leaves out still has the heavy keys of its large tables, under %s', async (_, search) => {
  const tables = [...Array(10).fill('member'), 'post', 'post', 'event'];
  const joins = tables.map((table, i) => `JOIN ${table} t${i} ON t${i}.${i < 10 ? 'id' : 'member_id'} = m.id`);
  const where = "WHERE m.note = 'n1'";
  const [{ count }] = await db.query(`SELECT sum((SELECT count(*) ^ 2 FROM post WHERE member_id = m.id)
    * (SELECT count(*) FROM event WHERE member_id = m.id)) AS count FROM member m ${where}`);
  const sql = `SELECT 1 FROM member m ${joins.join(' ')} ${where}`;
  expect(qError(await db.estimate(sql, { join_collapse_limit: 20, ...search }), count)).toBeLessThan(1.5);
});

/** Each table with its key, the parent that this refers to, and a filter. */
const BRANCHES = [
  ['post', 'member_id', 'member', 'topic = 3'],
  ['event', 'member_id', 'member', 'at < 900'],
  ['badge', 'member_id', 'member', 'member_id > 10'],
  ['review', 'member_id', 'member', 'member_id < 5'],
  ['vote', 'post_id', 'post', 'kind = 1'],
  ['member', 'id', 'member', 'zip = 7'],
];

function drawJoin(random, count, kinds) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const tables = ['member'];
  let [from, exists] = ['member t0', ''];
  while (tables.length < count) {
    const [table, key, parent, filter] = pick(BRANCHES.filter(([, , parent]) => tables.includes(parent)));
    const own = `t${tables.length}`;
    const on = `${own}.${key} = t${pick([tables.indexOf(parent), tables.lastIndexOf(parent)])}.id`;
    const [kind, more] = [pick(kinds), pick(['', `AND ${own}.${filter}`])];
    if (kind.endsWith('EXISTS')) exists += ` AND ${kind} (SELECT FROM ${table} ${own} WHERE ${on} ${more})`;
    else from += ` ${kind} JOIN ${table} ${own} ON ${on} ${more}`;
    tables.push(kind.endsWith('EXISTS') ? 'hidden' : table);
  }
  const where = pick(['t0.staff', "t0.note = 'n1'", 'true']) + exists;
  return `SELECT t0.id FROM ${from} WHERE ${where} ${pick(['', '', 'LIMIT 5', 'ORDER BY 1', 'ORDER BY 1 LIMIT 5'])}`;
}

test("the search finds the rows and the cost that the planner's exhaustive one does", async () => {
  const random = seededRandom(1);
  const kinds = [[''], ['', '', 'LEFT'], ['', '', 'EXISTS'], ['', '', 'LEFT', 'EXISTS', 'NOT EXISTS']];
  for (let i = 0; i < 80; i++) {
    const sql = drawJoin(random, 3 + (i % 5), kinds[i % 4]);
    const settings = { max_parallel_workers_per_gather: i % 3, enable_hashjoin: i % 7 ? 'on' : 'off' };
    const [own, stock] = [await db.explain(sql, settings), await db.explain(sql, { ...settings, ...STOCK_SEARCH })];
    expect(own['Plan Rows'], sql).toBe(stock['Plan Rows']);
    expect(qError(own['Total Cost'], stock['Total Cost']), sql).toBeLessThan(1.05);
  }
});

test('the search skips many pairs of a join whose tables all share a key', async () => {
  const client = await db.connect();
  await client.query(`CREATE FUNCTION counted_splits() RETURNS int LANGUAGE c AS '${splitCounter}'`);
  const splitsWith = async (search) => {
    await client.query(`SET pg_bayes.search = ${search}; EXPLAIN ${STAR.replace(/ JOIN badge b6 .* WHERE/, ' WHERE')}`);
    return (await client.query('SELECT counted_splits() AS splits')).rows[0].splits;
  };
  // Each of seven tables is on the outer side, the inner side or neither, and no side is empty.
  const all = 3 ** 7 - 2 * 2 ** 7 + 1;
  expect(await splitsWith('off')).toBe(all);
  expect(await splitsWith('on')).toBeLessThan(0.7 * all);
});

test('the beam search comes close to the exhaustive one', async () => {
  const random = seededRandom(2);
  for (let i = 0; i < 8; i++) {
    const sql = drawJoin(random, 8, ['']);
    const [beam, best] = [await db.explain(sql, { geqo_threshold: 2 }), await db.explain(sql)];
    expect(beam['Total Cost'] / best['Total Cost'], sql).toBeLessThan(1.2);
  }
});

test.each([1, 5])('at a geqo_effort of %d, the beam holds six times as many joins of each size', async (effort) => {
  const { traced } = await inTransaction(db.client, '', async () => {
    await db.query(`SET LOCAL join_collapse_limit = 20; SET LOCAL geqo_effort = ${effort}`);
    return traceStatement(db.client, STAR);
  });
  expect(traced.filter(({ relations }) => relations.length === 8)).toHaveLength(6 * effort);
});

test('a join with a table that the model lacks builds on the corrected input', async () => {
  await db.query('CREATE TABLE fresh AS SELECT generate_series(1, 10000) AS id; ANALYZE fresh');
  expect(await db.estimate(`SELECT 1 FROM (${ONE_CITY}) m JOIN fresh USING (id)`)).toBe(200);
});
