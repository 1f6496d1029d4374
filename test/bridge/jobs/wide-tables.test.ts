import { expect, test } from 'vitest';
import { defaultModelBytes } from '../../../bridge/jobs/rebuild/spending.js';
import { useDatabase } from '../../fixtures/database.js';

const upTo = (count, each) => Array.from({ length: count }, (_, i) => each(i));
const MEASURES = upTo(20, (i) => `m${i}`);

const STAR = `SELECT 1 FROM sale ${upTo(12, (i) => `JOIN d${i} ON d${i}.id = k${i}`).join(' ')}
  WHERE d0.shade = 1 AND d11.shade = 1`;
const REFUNDS = `SELECT 1 FROM sale s JOIN refund r USING (ticket, line) WHERE s.m0 = 3`;
const MEASURED = 'SELECT 1 FROM sale WHERE m1 = 3 AND m2 = 3';

// A synthetic star. All the dimensions of a sale go together, as do its measures, and only sales with m0 = 3 are refunded.
const db = useDatabase({
  setup: `
    ${upTo(12, (i) => `CREATE TABLE d${i} AS SELECT i AS id, i / 2 AS shade FROM generate_series(0, 19) i`).join(';')};
    CREATE TABLE sale AS SELECT i / 100 AS ticket, i % 100 AS line, ${upTo(12, (i) => `i / 7 % 20 AS k${i}`)},
      ${MEASURES.map((name) => `(i % 30)::int8 AS ${name}`)} FROM generate_series(0, 11999) i;
    CREATE TABLE refund AS SELECT ticket, line FROM sale WHERE m0 = 3;
    CREATE TABLE archive AS TABLE sale`,
  workload: [STAR, STAR, REFUNDS, 'SELECT FROM archive WHERE m0 = 3'],
});
const learned = async (name) => (await db.model()).tables.find((table) => table.name === name);
const measuresOf = async (name) =>
  (await learned(name)).columns.map((column) => column.name).filter((column) => MEASURES.includes(column));

test('a fact table is joined on each of its thirteen keys, of which the least used is composite', async () => {
  for (const sql of [STAR, REFUNDS]) {
    expect(await db.stockError(sql), sql).toBeGreaterThan(5);
    expect(await db.error(sql), sql).toBeLessThan(1.1);
  }
});

test('the columns of a wide table are left to PostgreSQL until a statement uses them', async () => {
  expect(await measuresOf('sale')).toEqual(['m0']);
  expect(await db.explain(MEASURED)).toEqual(await db.stock(MEASURED));
  await db.query(MEASURED);
  await db.rebuild('--update');
  expect(await measuresOf('sale')).toEqual(['m0', 'm1', 'm2']);
  expect(await db.error(MEASURED)).toBeLessThan(1.1);
});

test('a use that only the hooks see counts too', async () => {
  const sql = 'SELECT DISTINCT m0, m5 FROM sale';
  await db.query(sql);
  await db.until(async () => {
    await db.rebuild('--update');
    return (await measuresOf('sale')).includes('m5');
  });
  expect(await db.estimate(sql)).toBe(30);
});

test('a table that is named gets all its columns, and keeps them', async () => {
  expect(await measuresOf('archive')).toEqual(['m0']);
  await db.rebuild('--table', 'archive');
  expect(await measuresOf('archive')).toEqual(MEASURES);
  await db.rebuild();
  expect(await measuresOf('archive')).toEqual(MEASURES);
});

test('pg_bayes.model_size decides whether there is room to keep a table whole', async () => {
  const wholeRowsAt = async (size) => {
    await db.query(`ALTER DATABASE sandbox SET pg_bayes.model_size = '${size}'`);
    await db.rebuild();
    return (await learned('archive')).wholeRows;
  };
  expect([await wholeRowsAt('50kB'), await wholeRowsAt('64MB')]).toEqual([0, 12_000]);
});

test('the default size grows with the large tables, between its bounds', () => {
  const bytesFor = (count, pages) => defaultModelBytes(upTo(count, () => ({ pages })));
  expect([bytesFor(2000, 10), bytesFor(7, 1000), bytesFor(20, 1000), bytesFor(2000, 1000)]).toEqual([
    3.6e6, 3.6e6, 8e6, 32e6,
  ]);
});
