import { expect, test } from 'vitest';
import { lastOutcome } from '../../../scripts/session.js';
import { useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, smallForum } from '../../fixtures/forum.js';

const db = useDatabase({
  ...smallForum,
  setup: `${smallForum.setup}; CREATE ROLE clerk; GRANT SELECT ON member TO clerk`,
});
const clerk = { role: 'clerk' };

test('a role that may read the table gets the model', async () => {
  expect(await db.estimate(ONE_CITY, clerk)).toBe(200);
});

test('any role sets the mode, but only a superuser the socket', async () => {
  expect(await db.estimate(ONE_CITY, { ...clerk, 'pg_bayes.mode': 'off' })).toBe(1);
  await expect(db.with(clerk, `SET pg_bayes.socket = ''`)).rejects.toThrow('permission denied');
});

test.each(['SELECT * FROM bayes.models', 'SELECT bayes.rebuild()'])('%s is closed to ordinary roles', async (sql) => {
  await expect(db.with(clerk, sql)).rejects.toThrow('permission denied');
});

test('a column that the role may not read keeps its stock selectivity, even through a view', async () => {
  await db.query(`CREATE ROLE guest; GRANT SELECT (city, area) ON member TO guest;
    CREATE VIEW one_city AS ${ONE_CITY}; GRANT SELECT ON one_city TO guest`);
  expect(await db.estimate('SELECT * FROM one_city', { role: 'guest' })).toBe(200 / 50);
});

/** What a new role with only these grants is told while a statement is traced. */
async function heardBy(role, grants, sql) {
  const client = await db.connect();
  const notices = [];
  client.on('notice', ({ message, detail }) => notices.push(`${message} ${detail}`));
  await client.query(`CREATE ROLE ${role}; ${grants}; SET ROLE ${role}; SET pg_bayes.trace = on`);
  const error = await client.query(sql).then(
    () => undefined,
    ({ message }) => message,
  );
  return {
    estimates: notices.filter((notice) => /rows/.test(notice) && /member|:relid/.test(notice)),
    error,
    outcome: await lastOutcome(client),
  };
}

test.each([
  ['stranger', '', ONE_CITY],
  ['glancer', 'GRANT SELECT (city) ON member TO glancer', ONE_CITY],
  ['poster', 'GRANT SELECT ON post TO poster', `SELECT FROM post, (${ONE_CITY} OFFSET 0) m WHERE m.id = member_id`],
])('a statement that %s may not run is not traced', async (role, grants, sql) => {
  expect(await heardBy(role, grants, sql)).toMatchObject({
    estimates: [],
    error: 'permission denied for table member',
  });
});

test('a statement that the role may run is traced', async () => {
  const { estimates } = await heardBy('reader', 'GRANT SELECT ON member TO reader', ONE_CITY);
  expect(estimates).toEqual([expect.stringContaining('"rows":200,')]);
});

test('last_outcome does not tell whether a table that the role may not read has a model', async () => {
  const grants = (role) => `CREATE TABLE ${role}_own AS SELECT 1 AS a; GRANT SELECT ON ${role}_own TO ${role}`;
  const { outcome } = await heardBy('prober', grants('prober'), 'SELECT FROM member, prober_own WHERE a = 1');
  expect(outcome).toBe('no model');
});

test("a SECURITY DEFINER function's estimates do not reach its caller", async () => {
  await db.query(`CREATE FUNCTION has_city() RETURNS bool SECURITY DEFINER LANGUAGE plpgsql
    AS $$BEGIN EXECUTE $q$${ONE_CITY}$q$; RETURN true; END$$`);
  expect(await heardBy('caller', '', 'SELECT has_city()')).toEqual({ estimates: [], outcome: 'nothing to ask' });
  const printing = 'SET client_min_messages = log; SET debug_print_plan = on';
  const { estimates } = await heardBy('printer', printing, 'SELECT has_city()');
  expect(estimates.join().match(/plan_rows \d+/)[0]).toBe('plan_rows 1');
});

test('row security turns the model off for the roles that it applies to', async () => {
  await db.query('ALTER TABLE member ENABLE ROW LEVEL SECURITY; CREATE POLICY everyone ON member USING (true)');
  expect(await db.explain(ONE_CITY, clerk)).toEqual(await db.stock(ONE_CITY, clerk));
  expect(await db.estimate(ONE_CITY)).toBe(200);
});

test('only a superuser can opt in to estimates past row security', async () => {
  expect(await db.estimate(ONE_CITY, { 'pg_bayes.ignore_row_security': 'on', ...clerk })).toBe(200);
  await expect(db.with(clerk, 'SET pg_bayes.ignore_row_security = on')).rejects.toThrow('permission denied');
});

test('a security-barrier view tells nothing of the table behind it', async () => {
  await db.query(`CREATE ROLE viewer;
    CREATE VIEW guarded WITH (security_barrier) AS SELECT * FROM post WHERE topic <> 9 AND tag <> 'tag9';
    GRANT SELECT ON guarded TO viewer`);
  for (const sql of [
    `SELECT * FROM guarded WHERE topic = 3 AND tag = 'tag3'`,
    'SELECT topic, tag FROM guarded GROUP BY 1, 2',
  ]) {
    expect(await db.explain(sql)).not.toEqual(await db.stock(sql));
    expect(await db.explain(sql, { role: 'viewer' })).toEqual(await db.stock(sql, { role: 'viewer' }));
  }
});

test("a view does not lend its owner's sight of rows that row security hides", async () => {
  await db.query('GRANT SELECT ON one_city TO clerk');
  expect(await db.explain('TABLE one_city', clerk)).toEqual(await db.stock('TABLE one_city', clerk));
});

test('every function of schema bayes that runs SQL has a fixed search_path, and PUBLIC may use nothing there', async () => {
  expect(
    await db.query(`
      SELECT proname FROM pg_proc WHERE pronamespace = 'bayes'::regnamespace AND (has_function_privilege('clerk', oid, 'EXECUTE')
        OR proconfig IS NULL AND prolang <> (SELECT oid FROM pg_language WHERE lanname = 'c'))
      UNION ALL SELECT relname FROM pg_class WHERE relnamespace = 'bayes'::regnamespace AND relkind IN ('r', 'v')
        AND has_table_privilege('clerk', oid, 'SELECT, INSERT, UPDATE, DELETE')`),
  ).toEqual([]);
});
