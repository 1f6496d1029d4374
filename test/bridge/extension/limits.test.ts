import { truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, useDatabase } from '../../fixtures/database.js';
import { smallForum } from '../../fixtures/forum.js';

const db = useDatabase(smallForum);
const folder = scratchFolder();
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const inCity = (filter) => `SELECT * FROM member WHERE city = 'city7' AND ${filter}`;
const inList = (length) => `zip IN (${times(length, () => 7)})`;
const nested = (depth) =>
  depth === 0 ? 'zip = 7' : `(${nested(depth - 1)} ${depth % 2 ? 'OR zip = 1' : `AND zip < ${8 + (depth % 40)}`})`;

test.each([
  ['an IN list', inList(10_000), inList(10_001)],
  ['nested logic', nested(14), nested(301)],
  ['a pattern', `area LIKE '${'%'.repeat(100)}a7'`, `area LIKE '${'%'.repeat(2000)}a7'`],
])('%s is judged below its limit, and stays stock past it', async (_, below, past) => {
  expect(await db.estimate(inCity(below))).toBe(200);
  expect(await db.estimate(inCity(past))).toBe((await db.stock(inCity(past)))['Plan Rows']);
});

test('a filter that would take a request over 4 MiB stays stock, and those around it are judged', async () => {
  const sql = inCity(
    times(5, (list) => `note NOT IN (${times(9000, (i) => `'${list}${`${i}`.padEnd(100)}'`)})`).join(' AND '),
  );
  expect(await db.estimate(`${sql} AND zip = 7`)).toBe(200);
});

test('of 40 tables, the first 30 get the model, and the rows are right', async () => {
  const sql = `SELECT 1 FROM member m ${times(39, (i) => `JOIN member m${i} ON m${i}.id = m.id`).join(' ')} WHERE m.city = 'city7' AND m.zip = 7`;
  expect([await db.estimate(sql), (await db.query(sql)).length]).toEqual([200, 200]);
});

test.each([[['rebuild', '--workload']], [['infer']]])('%j refuses a file over 256 MiB', async (args) => {
  const path = join(folder, 'large');
  writeFileSync(path, '');
  truncateSync(path, 2 ** 33);
  expect(await db.run(...args, path)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('larger than 256 MiB'),
  });
});

test('an expression too large to learn is planned as stock', async () => {
  const sql = `SELECT * FROM member WHERE zip ${'+ 1 '.repeat(1500)} = 1507`;
  expect(await db.explain(sql)).toEqual(await db.stock(sql));
});

test('patterns that would keep the sidecar busy stay stock, and the other filters get the model', async () => {
  await db.query(
    `CREATE TABLE word AS SELECT md5(i::text) AS text, i % 50 AS a, i % 50 AS b FROM generate_series(1, 4000) i; ANALYZE word`,
  );
  await db.rebuild('--table', 'word');
  const matching = (count) => `SELECT * FROM word WHERE text ~ ANY ('{${times(count, (i) => `^${i % 4}`)}}')`;
  expect(await db.estimate(matching(20))).toBe(await db.count(matching(20)));
  const share = (await db.stock(matching(200)))['Plan Rows'] / 4000;
  expect(await db.estimate(`${matching(200)} AND a = 1 AND b = 1`)).toBe(Math.round(80 * share));
});
