import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { qError } from '../../../scripts/bench/harness/q-error.js';
import { hasBrowser, useBrowser } from '../../fixtures/browser.js';
import { rowsIn, run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM } from '../../fixtures/forum.js';

const ODD = '<img src=x onerror=alert(1)>"';
const QUOTED = `"${ODD.replace('"', '""')}"`;
const VALUE = `<script>alert('secret')</script>`;
const db = useDatabase({ server: { shared_preload_libraries: 'pg_stat_statements' }, sidecar: false });
const [folder, browser] = [scratchFolder(), useBrowser()];
const page = join(folder, 'page.html');

const SETUP = `DROP EXTENSION pg_bayes; ${SMALL_FORUM};
  CREATE TYPE mood AS ENUM ('low', 'high', 'odd');
  CREATE TABLE ${QUOTED} AS SELECT CASE k WHEN 0 THEN $$${VALUE}$$ ELSE 'v' || k END::varchar AS a, k AS b,
      date '2020-01-01' + k AS day, (CASE k WHEN 0 THEN 'odd' ELSE 'low' END)::mood AS mood, point(i, i) AS place
    FROM generate_series(1, 30000) i, LATERAL (SELECT CASE WHEN i % 10 = 0 THEN 0 ELSE 1 + i / 10 % 30 END) one (k);
  CREATE TABLE sale (id int, x int, y int) PARTITION BY HASH (id);
  CREATE TABLE sale_0 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 0);
  CREATE TABLE sale_1 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 1);
  INSERT INTO sale SELECT i, i % 20, i % 20 FROM generate_series(1, 4000) i;
  CREATE VIEW staff_post AS SELECT p.*, m.zip FROM member m JOIN post p ON p.member_id = m.id WHERE m.staff;
  SELECT setseed(0);
  CREATE TABLE die AS SELECT i AS id, floor(random() * 6)::int AS a, floor(random() * 6)::int AS b, random() AS c FROM generate_series(1, 30000) i;
  CREATE TABLE roll AS SELECT ceil(random() * 30000)::int AS die_id, floor(random() * 6)::int AS d FROM generate_series(1, 5000);
  CREATE ROLE reader LOGIN PASSWORD 'reader' IN ROLE pg_read_all_data, pg_read_all_stats;
  CREATE ROLE stranger LOGIN PASSWORD 'stranger' IN ROLE pg_read_all_data;
  CREATE FUNCTION planted() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RAISE LOG 'planted ran as %', current_user; RETURN 1; END $$;
  ALTER FUNCTION planted OWNER TO stranger;
  CREATE VIEW harmless AS SELECT * FROM member WHERE zip = planted();
  ANALYZE`;

/** By a name for the test: a statement that stock misjudges. */
const MISJUDGED = {
  columns: ONE_CITY,
  odd: `SELECT count(1) FROM ${QUOTED} WHERE a = 'v1' AND b = 1 AND place ~= point(1, 1) /* secret */`,
  kinds: `SELECT FROM ${QUOTED} WHERE day IN (date '2020-01-02', date '2020-01-03') AND mood = 'low' AND a LIKE 'v%' AND b = ANY ('{1}') LIMIT 5`,
  join: 'SELECT pg_sleep(0.2), count(*) FROM member m LEFT JOIN post p ON p.member_id = m.id WHERE m.staff = true',
  view: `SELECT FROM staff_post WHERE topic >= 0 AND now() > now() - interval '1 day'`,
  update: `UPDATE member SET note = note WHERE city = 'nowhere' AND zip = 1 RETURNING id`,
  partitions: 'SELECT sum(n) FROM (SELECT CASE WHEN id > 5 THEN 1 END AS n FROM sale s WHERE x = 1 AND y = 1) q',
};
const INDEPENDENT = [
  'SELECT FROM die WHERE a = 1 AND b = 2 AND c < 0.5',
  'SELECT count(*) FROM die JOIN roll ON die_id = id WHERE a = 1 AND d = 1 AND c BETWEEN 0.1 AND 0.9',
];
const UNTRUSTED = [`SELECT FROM member WHERE zip = planted() AND city = 'a'`, `SELECT FROM harmless WHERE city = 'a'`];

async function record(statements) {
  await db.query('SELECT pg_stat_statements_reset()');
  for (const sql of statements) await db.query(sql);
}

const assessAs = (role, ...args) =>
  run(['assess', '--out', page, '--model', join(folder, 'model'), ...args], {
    DATABASE_URL: db.env.DATABASE_URL.replace(/\/\/.*@/, `//${role}:${role}@`),
  });

let found: { statements: []; skipped: [] };
let progress: string;
const ranked = async (name) => {
  const plan = await db.query(`EXPLAIN (VERBOSE) ${MISJUDGED[name]}`);
  return found.statements.find(({ queryId }) => plan.at(-1)['QUERY PLAN'] === `Query Identifier: ${queryId}`);
};

beforeAll(async () => {
  await db.query(SETUP);
  writeFileSync(page, 'an earlier page', { mode: 0o644 });
  await record([...Object.values(MISJUDGED), ...INDEPENDENT, ...UNTRUSTED]);
  const { code, stdout, stderr } = await assessAs('reader', '--json', '--check');
  expect(code, stderr).toBe(0);
  [found, progress] = [JSON.parse(stdout), stderr];
});

test('it ranks the misjudged statements by their time, and no others', async () => {
  expect(found.statements).toHaveLength(Object.keys(MISJUDGED).length);
  expect(found.statements[0]).toMatchObject({ query: expect.stringContaining('m.staff = $2'), calls: 1 });
  expect(progress).toMatch(/reading member\n.*planning statement 1 of 11\n.*counting statement 1 of 7/s);
});

test('its own statements leave no values in pg_stat_statements', async () => {
  const own = await db.query(`SELECT query FROM pg_stat_statements WHERE userid = 'reader'::regrole`);
  expect(own.filter(({ query }) => /secret|city\d/.test(query))).toEqual([]);
});

test.each(Object.keys(MISJUDGED))("its claims about %s equal count(*) and stock's EXPLAIN", async (name) => {
  const { cases, factor } = await ranked(name);
  expect(factor).toBeGreaterThan(5);
  for (const { from, stockRows, modelRows, count } of cases) {
    const rows = await db.count(`SELECT ${from}`);
    expect([stockRows, count]).toEqual([await rowsIn(db.client, `SELECT ${from}`), { rows, isAtLeast: false }]);
    expect(qError(modelRows, rows)).toBeLessThan(1.2);
  }
});

test('it fills in the commonest row, and then the values on which stock is most wrong', async () => {
  const [odd, kinds, joined] = [await ranked('odd'), await ranked('kinds'), await ranked('join')];
  expect(odd.cases[0]).toMatchObject({ kind: 'most probable', values: { $2: VALUE, $3: '0' } });
  expect(Object.keys(odd.cases[0].values)).toEqual(['$2', '$3']);
  // PostgreSQL 18 writes a whole list as one parameter.
  const values = Object.values(kinds.cases[0].values);
  expect([values[0], ...values.slice(-3)]).toEqual(['2020-01-01 00:00:00', 'odd', '<scr%', '0']);
  expect(joined.cases.map(({ kind, values }) => [kind, values.$2])).toEqual([
    ['most probable', 'false'],
    ['most misjudged', 'true'],
  ]);
  expect(joined.cause).toMatchObject({ kind: 'join', columns: expect.arrayContaining(['member.staff']), sql: null });
});

test("no other role's function runs, called directly or through a view", () => {
  expect(found.skipped.map(({ reason }) => reason.split(' ').at(-1)).sort()).toEqual(['harmless', 'planted']);
  const log = readFileSync(db.sandbox.serverLog, 'utf8');
  expect([log.includes('planted ran as postgres'), log.includes('planted ran as reader')]).toEqual([true, false]);
});

test('in a browser, the page keeps a name and a value as text, and needs nothing else', async ({ skip }) => {
  skip(!hasBrowser, 'Chromium is not installed');
  const { page: shown, surprises } = await browser.open(pathToFileURL(page).href);
  const textOf = async (selector) => (await shown.locator(selector).allTextContents()).join();
  expect(await textOf('.total')).toContain('misjudges 7 of the 9 statements');
  expect(await textOf('.values')).toContain(`Made-up values, most probable: $2 = ${VALUE}`);
  for (const place of ['td', '.why']) expect(await textOf(place)).toContain(ODD);
  expect([await shown.locator('script, img').count(), surprises, statSync(page).mode & 0o777]).toEqual([0, [], 0o600]);
});

test('--no-values keeps values and comments out of the page and the output', async () => {
  await record([MISJUDGED.columns, MISJUDGED.odd, MISJUDGED.kinds]);
  const { stdout } = await assessAs('reader', '--no-values', '--json');
  const everything = stdout + readFileSync(page, 'utf8');
  expect(JSON.parse(stdout).misjudged).toBe(3);
  expect(everything.match(/secret|city\d|2020-01|\bodd\b/g)).toBe(null);
});

test('with its advice taken, and on independent columns, there is nothing to gain', async () => {
  await db.query((await ranked('columns')).cause.sql);
  await record([ONE_CITY, ...INDEPENDENT]);
  const { code, stdout } = await assessAs('reader');
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^There is nothing to gain: .* the 3 statements assessed/)]);
});

test('what it cannot see or read, it names rather than passes', async () => {
  const fails = (text) => ({ code: 1, stderr: expect.stringContaining(text) });
  expect(await assessAs('stranger')).toMatchObject(fails('Grant it pg_read_all_stats'));
  expect(await assessAs('reader', '--out', join(folder, 'missing/page.html'))).toMatchObject(fails('cannot write'));
  await record(INDEPENDENT.slice(0, 1));
  expect(await assessAs('reader', '--max-table-mb', '1')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/^No statement could be assessed.*public.die is left out: it is larger/s),
  });
});
