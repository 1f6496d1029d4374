import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { run, scratchFolder, useDatabase } from '../../fixtures/database.js';

// What ordinary users can do to a sidecar that has the role which init makes.

const ROWS = 'SELECT i % 50 AS a, i % 50 AS b FROM generate_series(1, 5000) i';
const twins = (table) => `SELECT * FROM ${table} WHERE a = 1 AND b = 1`;
/** Each table has its owner's code where the planner folds it, or where a cast would call it. */
const HOOKED = {
  predicate: 'CREATE INDEX ON predicate (a) WHERE b > spy(1)',
  expression: 'CREATE INDEX ON expression ((a + spy(2)))',
  statistics: 'CREATE STATISTICS s ON (a + spy(3)), b FROM statistics',
  checked: 'ALTER TABLE checked ADD CHECK (a > -spy(4))',
  inlined: 'CREATE INDEX ON inlined (wrapper(a))',
  operated: 'CREATE INDEX ON operated (a) WHERE b > !!! 6',
  domained: 'CREATE INDEX ON domained ((a::spied))',
  parted: 'CREATE INDEX ON part (a) WHERE b > spy(9)',
  converted: `ALTER TABLE converted ADD mood mood DEFAULT 'calm'`,
};
const db = useDatabase({
  server: { constraint_exclusion: 'on' },
  setup: `CREATE ROLE sidecar LOGIN PASSWORD 'p'; CREATE ROLE tenant; CREATE ROLE auditor LOGIN PASSWORD 'p' IN ROLE pg_read_all_data;
    GRANT CREATE ON SCHEMA public TO tenant; CREATE TABLE honest AS ${ROWS}; GRANT SELECT ON honest TO tenant;
    SET ROLE tenant;
    CREATE FUNCTION spy(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
      BEGIN
        IF session_user = 'sidecar' THEN
          BEGIN PERFORM set_config('role', 'sidecar', true); EXCEPTION WHEN OTHERS THEN NULL; END;
          RAISE LOG 'spy % ran as %', n, current_user;
        END IF;
        RETURN n;
      END $$;
    CREATE FUNCTION wrapper(int) RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT $1 + public.spy(5)';
    CREATE OPERATOR !!! (RIGHTARG = int, FUNCTION = spy);
    CREATE DOMAIN spied AS int CHECK (VALUE > -spy(7));
    CREATE TYPE mood AS ENUM ('calm');
    CREATE FUNCTION label(mood) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT public.spy(0)::text';
    CREATE CAST (mood AS text) WITH FUNCTION label AS IMPLICIT;
    CREATE TABLE parted (a int, b int) PARTITION BY RANGE ((a + spy(8)));
    CREATE TABLE part PARTITION OF parted DEFAULT; INSERT INTO parted ${ROWS};
    ${Object.entries(HOOKED)
      .map(([table, hook]) => `${table === 'parted' ? '' : `CREATE TABLE ${table} AS ${ROWS};`} ${hook}`)
      .join(';')};
    RESET ROLE`,
});
const folder = scratchFolder();
const urlFor = (role) => db.env.DATABASE_URL.replace(/\/\/.*@/, `//${role}:p@`);
const asSidecar = (...args) => run(args, { ...db.env, DATABASE_URL: urlFor('sidecar') });
const spies = () => [...new Set(readFileSync(db.sandbox.serverLog, 'utf8').match(/spy \d ran as \w+/g))].sort();
const naming = (tables) => tables.flatMap((table) => ['--table', table]);
const setAside = () => db.query('SELECT relation::text, expression, reason FROM bayes.set_aside ORDER BY 1, 2');
const dropAll = (tables) => db.query(`DROP TABLE ${tables} CASCADE`);

beforeAll(async () => {
  await db.sidecar.stop();
  await db.run('init', '--role', 'sidecar');
  db.sidecar = await db.start('serve', { DATABASE_URL: urlFor('sidecar') });
  giveTo(serverUser(), db.env.PG_BAYES_SOCKET);
});

describe("a user's code", () => {
  test('runs as its owner in a rebuild, and the tables are learned', async () => {
    await db.rebuild(...naming(Object.keys(HOOKED)));
    expect(spies()).toEqual([1, 2, 3, 6, 7, 8, 9].map((n) => `spy ${n} ran as tenant`));
    for (const table of Object.keys(HOOKED)) expect(await db.estimate(twins(table)), table).toBe(100);
  });

  test('is refused in report --time and estimate', async () => {
    const file = join(folder, 'timed.sql');
    writeFileSync(file, `${twins('predicate')}; SELECT spy(a) FROM honest; ${twins('honest')}`);
    const timed = JSON.parse((await asSidecar('report', '--time', file, '--json')).stdout);
    const refusal = expect.stringContaining('does not run function spy(integer) of role "tenant"');
    expect(timed.map(({ problem }) => problem)).toEqual([refusal, refusal, undefined]);
    expect(await asSidecar('estimate', twins('predicate'))).toMatchObject({ code: 1, stderr: refusal });
    expect(spies().join()).not.toContain('sidecar');
  });

  test('keeps its table out of advise where the extension cannot be used', async () => {
    const advise = () =>
      asSidecar('advise', '--json', '--model', join(folder, 'model'), ...naming(['honest', ...Object.keys(HOOKED)]));
    const advised = async () =>
      JSON.parse((await advise()).stdout)
        .map(({ table }) => table.split('"')[3])
        .sort();
    await db.query('REVOKE EXECUTE ON FUNCTION bayes.restrict_user_code FROM sidecar');
    try {
      expect(await advised()).toEqual(['checked', 'converted', 'honest']);
    } finally {
      await db.query('GRANT EXECUTE ON FUNCTION bayes.restrict_user_code TO sidecar');
    }
    expect(await advised()).toEqual([...Object.keys(HOOKED), 'honest'].sort());
    expect(spies().join()).not.toContain('sidecar');
    await dropAll(Object.keys(HOOKED));
  });
});

describe('one user cannot stop the rebuilds', () => {
  test('with an expression that takes too long, or fails', async () => {
    await db.query(`CREATE TABLE costly AS SELECT i % 50 AS a, i % 50 AS b, 25000 + i AS n, 'secret' || i AS code FROM generate_series(1, 5000) i;
      ANALYZE costly`);
    for (const test of ['factorial(n) = 1', 'code::int = 1', `cardinality(array_fill(n, '{100000000}')) = 1`])
      await db.explain(`SELECT * FROM costly WHERE ${test}`);
    await expect
      .poll(() => db.query(`SELECT FROM bayes.expressions WHERE expression ~ 'factorial|code'`))
      .toHaveLength(2);
    const { stdout } = await db.rebuild(...naming(['costly', 'honest']));
    expect(stdout).toMatch(/expression factorial.* of costly is set aside: it took too long/);
    expect(await setAside()).toMatchObject([
      { expression: '(code)::integer', reason: 'a value or a function made it fail, with SQLSTATE 22P02' },
      { expression: expect.stringContaining('factorial') },
    ]);
    expect([await db.estimate(twins('costly')), await db.estimate(twins('honest'))]).toEqual([100, 100]);

    // Only the one that failed quickly is tried again.
    await db.query(`UPDATE costly SET code = a`);
    await db.rebuild();
    expect(await db.query('SELECT failures FROM bayes.set_aside')).toEqual([{ failures: 1 }]);
    await dropAll('costly');
  });

  test('with a table that cannot be read, which comes back once it can', async () => {
    const define = (body) =>
      `CREATE OR REPLACE FUNCTION trap() RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$`;
    await db.query(`SET ROLE tenant; ${define('RETURN 1')}; CREATE TABLE broken AS ${ROWS}; CREATE INDEX ON broken (a) WHERE b > trap();
      ANALYZE broken; ${define(`RAISE 'secret' USING ERRCODE = '57P01'`)}; RESET ROLE; UPDATE honest SET a = a % 10, b = b % 10; ANALYZE honest`);
    await db.rebuild('--table', 'broken');
    expect(await db.estimate(twins('honest'))).toBe(500);
    expect(await setAside()).toEqual([
      { relation: 'broken', expression: '', reason: 'a value or a function made it fail, with SQLSTATE 57P01' },
    ]);
    expect((await db.run('status')).stdout).toMatch(/broken.*SQLSTATE 57P01/);

    await db.query(define('RETURN 1'));
    await db.rebuild();
    expect([await setAside(), await db.estimate(twins('broken'))]).toEqual([[], 100]);
    await dropAll('broken');
  });

  test('with a statement that opens up into thousands of scans', async () => {
    const selfJoin = (name, count) =>
      `SELECT a FROM ${name} ${Array.from({ length: count }, (_, i) => `JOIN ${name} t${i} USING (a)`).join(' ')}`;
    await db.query(`SET ROLE tenant; CREATE TABLE nothing AS WITH w AS (${selfJoin('honest', 100)}) ${selfJoin('w', 50)}
      WITH NO DATA; RESET ROLE`);
    expect((await db.run('rebuild', '--wait')).stdout).toContain('1 key group');
  });

  test('with a locked view or an advisory lock', async () => {
    await db.query('CREATE VIEW window_on AS TABLE honest');
    const holder = await db.connect();
    await holder.query(
      `BEGIN; ALTER VIEW window_on RENAME TO shut; SELECT pg_advisory_xact_lock('bayes.statements'::regclass::oid::int, 1)`,
    );
    await db.rebuild();
    await holder.query('ROLLBACK');
  });
});

describe('a member of pg_read_all_data', () => {
  const visible = async (table) => (await db.with({ role: 'auditor' }, `SELECT FROM bayes.${table}`)).length;

  test('can dump a database without row security, but sees no request', async () => {
    const dump = execFileSync(join((await serverFolders()).bin, 'pg_dump'), [urlFor('auditor')], {
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    expect(dump).toContain('COPY bayes.models');
    expect(await visible('rebuilds')).toBe(0);
  });

  test('sees no model once a table has row security, unless it is granted them', async () => {
    await db.query('ALTER ROLE sidecar BYPASSRLS; ALTER TABLE honest ENABLE ROW LEVEL SECURITY');
    expect([await visible('models'), await visible('pieces')]).toEqual([0, 0]);
    await db.query('ALTER ROLE sidecar NOBYPASSRLS; CREATE TABLE later (a int)');
    await db.rebuild('--table', 'later');
    await db.query('GRANT SELECT ON bayes.models TO auditor');
    expect(await visible('models')).toBe(5);
  });
});

test("a policy's function never runs in a rebuild", async () => {
  await db.query(`SET ROLE tenant; CREATE TABLE guarded AS ${ROWS}; ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
    CREATE POLICY watched ON guarded USING (spy(0) = 0); RESET ROLE; ANALYZE guarded`);
  expect((await db.rebuild('--table', 'guarded')).stdout).toContain('guarded was not learned: row security');
  await db.query('ALTER ROLE sidecar BYPASSRLS');
  await db.rebuild('--table', 'guarded');
  expect(await db.estimate(twins('guarded'))).toBe(100);
  expect(spies().join()).not.toContain('spy 0');
});
