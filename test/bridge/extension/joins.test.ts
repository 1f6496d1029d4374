import { expect, test } from 'vitest';
import { nodesOf, useDatabase } from '../../fixtures/database.js';

// A synthetic library. Only novels are lent, and the first few most; a loan's branch follows from its book's shelf.
const setup = `
  CREATE TABLE book (id int PRIMARY KEY, genre text, shelf int, room int);
  INSERT INTO book SELECT i, CASE WHEN i % 10 = 0 THEN 'novel' ELSE 'other' || i % 10 END, i % 600, i % 600 / 20 FROM generate_series(1, 40000) i;
  CREATE TABLE loan (id int, book_id int, branch int, lent_on date) PARTITION BY RANGE (lent_on);
  CREATE TABLE loan_old PARTITION OF loan FOR VALUES FROM (MINVALUE) TO ('2021-01-01');
  CREATE TABLE loan_new PARTITION OF loan DEFAULT PARTITION BY HASH (id);
  CREATE TABLE loan_even PARTITION OF loan_new FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE loan_odd PARTITION OF loan_new FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  INSERT INTO loan SELECT row_number() OVER (), id, room, date '2020-01-01' + (id + 37 * n) % 700
  FROM book, generate_series(1, CASE WHEN id <= 100 THEN 900 ELSE 5 END) n WHERE genre = 'novel';
  CREATE TABLE author (id int PRIMARY KEY, pen_name text);
  INSERT INTO author SELECT i, 'pen' || i FROM generate_series(1, 9000) i;
  CREATE TABLE credit (author_id int, book_id int, role text);
  INSERT INTO credit SELECT i, 1 + (i * 13 + n) % 40000, CASE WHEN i % 3 = 0 THEN 'editor' ELSE 'writer' END
  FROM generate_series(1, 9000) i, generate_series(1, 1 + i * i % 11) n;
  CREATE VIEW novel AS SELECT * FROM book WHERE genre = 'novel'`;

const LENT = 'FROM loan l WHERE l.book_id = b.id';
const CASES = {
  'a semi-join': `SELECT * FROM book b WHERE genre = 'novel' AND EXISTS (SELECT ${LENT})`,
  'a semi-join with a filter inside': `SELECT * FROM book b WHERE room = 3 AND id IN (SELECT book_id FROM loan WHERE branch = 3)`,
  'an anti-join': `SELECT * FROM book b WHERE genre IN ('novel', 'other1') AND NOT EXISTS (SELECT ${LENT})`,
  'a left join': `SELECT * FROM book b LEFT JOIN loan l ON l.book_id = b.id WHERE genre = 'novel'`,
  'a left join that keeps rows with no match':
    'SELECT * FROM book b LEFT JOIN loan l ON l.book_id = b.id WHERE l.id IS NULL',
  'a partitioned table, pruned': `SELECT * FROM loan l JOIN book b ON b.id = l.book_id WHERE lent_on >= '2021-02-01' AND branch = 1 AND room = 1`,
  'a view': 'SELECT * FROM novel b JOIN loan l ON l.book_id = b.id',
  'a materialized CTE': 'WITH c AS MATERIALIZED (SELECT * FROM book WHERE shelf = 47 AND room = 2) SELECT * FROM c',
  'many to many': `SELECT * FROM credit a JOIN credit b USING (author_id) WHERE a.role = 'editor' AND b.role = 'editor'`,
  'a filter that picks one parent': `SELECT * FROM author a JOIN credit c ON c.author_id = a.id WHERE pen_name = 'pen4400'`,
  'GROUP BY on dependent columns': 'SELECT shelf, room FROM book GROUP BY shelf, room',
  'GROUP BY under a filter': 'SELECT shelf FROM book WHERE room >= 24 GROUP BY shelf',
  'GROUP BY through a join': 'SELECT genre FROM book b JOIN loan l ON l.book_id = b.id GROUP BY genre',
  DISTINCT: 'SELECT DISTINCT shelf FROM book WHERE room < 3',
};
const db = useDatabase({ setup, workload: Object.values(CASES) });

test.each(Object.entries(CASES))('%s is estimated well, and better than by stock', async (_, sql) => {
  const error = await db.error(sql);
  expect(error).toBeLessThan(1.35);
  expect(await db.stockError(sql)).toBeGreaterThan(error);
});

test.each(Object.entries(CASES))(
  '%s gives the same rows on and off, also partitionwise and in parallel',
  async (_, sql) => {
    const digest = `SELECT count(*), sum(hashtext(r::text)) FROM (${sql}) r`;
    const settings = {
      enable_partitionwise_join: 'on',
      enable_partitionwise_aggregate: 'on',
      max_parallel_workers_per_gather: 2,
      parallel_setup_cost: 0,
      min_parallel_table_scan_size: 0,
    };
    expect(await db.with(settings, digest)).toEqual(await db.with({ 'pg_bayes.mode': 'off' }, digest));
  },
);

test.each([
  `UPDATE book b SET room = 0 FROM credit c WHERE c.book_id = b.id AND shelf = 47 AND room = 2`,
  'DELETE FROM book WHERE shelf = 47 AND room = 2',
])('%s gets the model', async (sql) => {
  const scan = nodesOf(await db.explain(sql)).find(
    (node) => node['Relation Name'] === 'book' && node['Node Type'] !== 'ModifyTable',
  );
  expect(scan['Plan Rows'] / (await db.count('SELECT FROM book WHERE shelf = 47'))).toBeCloseTo(1, 1);
});

test("a DBA's edges are forbidden and required", async () => {
  const sql = `SELECT * FROM credit WHERE role = 'editor' AND author_id < 4000`;
  const parentsOf = async () => {
    const { columns, families } = (await db.model()).tables.find(({ name }) => name === 'book');
    return families.flatMap(({ parents }, i) =>
      parents.map((parent) => [columns[i]?.name, columns[parent]?.name].sort().join()),
    );
  };
  await db.query(`INSERT INTO bayes.edges VALUES ('book', 'shelf', 'room', false), ('book', 'genre', 'id', true)`);
  await db.rebuild();
  expect(await parentsOf()).toContain('genre,id');
  expect(await parentsOf()).not.toContain('room,shelf');
  expect(await db.error(sql)).toBeLessThan(1.2);
});
