import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { deservesModel } from '../../../../bridge/server/guard.js';
import { lastOutcome } from '../../../../scripts/session.js';
import { nodesOf, useDatabase } from '../../../fixtures/database.js';

/*
 * No test here depends on a close timing. The model learns that a and b are both 1 in a single row of `stale`, which
 * then changes to a third of them, so its nested loop takes over a hundred times as long as stock's plan. In `twin` it
 * is stock that expects a single row. trip() ends a run in the way that the setting test.trip names.
 */
const selfJoin = (table, more = '') => `SELECT count(*) FROM ${table} x JOIN ${table} y ON x.c = y.c
  WHERE x.a = 1 AND x.b = 1 AND y.a = 1 AND y.b = 1 ${more}`;
const LOSS = selfJoin('stale');
const WIN = selfJoin('twin', [...'defgh'].map((name) => `AND x.${name} = 1 AND y.${name} = 1`).join(' '));
const tripping = (schema = 'public') => `SELECT count(*), (SELECT trip()) FROM ${schema}.small WHERE a = 1 AND b = 1`;
const small = (schema) =>
  `CREATE TABLE ${schema}.small AS SELECT i % 10 AS a, i % 10 AS b FROM generate_series(1, 200) i`;

const db = useDatabase({
  server: { 'pg_bayes.adaptive': 'on' },
  setup: `
    CREATE TABLE stale AS SELECT i % 3 AS a, CASE i WHEN 1 THEN 1 ELSE (i + 1) % 3 END AS b, i AS c FROM generate_series(1, 12000) i;
    CREATE TABLE twin AS SELECT k AS a, k AS b, k AS d, k AS e, k AS f, k AS g, k AS h, i AS c
      FROM generate_series(1, 80000) i, LATERAL (SELECT i % 5) one (k);
    ${small('public')}; CREATE SCHEMA tenant; ${small('tenant')};
    CREATE FUNCTION trip() RETURNS void LANGUAGE plpgsql SECURITY DEFINER AS $$
    BEGIN
      CASE current_setting('test.trip', true)
        WHEN 'cancel' THEN PERFORM pg_cancel_backend(pg_backend_pid()), pg_sleep(60);
        WHEN 'terminate' THEN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60);
        WHEN 'sleep' THEN PERFORM pg_sleep(60);
        WHEN 'nap' THEN PERFORM pg_sleep(0.25);
        WHEN 'fail' THEN RAISE division_by_zero;
        ELSE NULL;
      END CASE;
    END $$;
    CREATE FUNCTION catching() RETURNS boolean LANGUAGE plpgsql AS $$
    BEGIN PERFORM * FROM (${tripping()}) q; RETURN false; EXCEPTION WHEN query_canceled THEN RETURN true; END $$;
    CREATE FUNCTION defined() RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER AS $$ BEGIN RETURN (${LOSS}); END $$`,
  workload: [LOSS, `${WIN} LIMIT 0`, tripping(), tripping('tenant')],
});

beforeAll(() => db.query('UPDATE stale SET b = a'));

let roles = 0;

/** The guard decides for each role apart, so each test has a new one. */
async function session(role = `user${++roles}`) {
  await db.query(
    `DO $$ BEGIN CREATE ROLE ${role} IN ROLE pg_read_all_data; EXCEPTION WHEN duplicate_object THEN END $$`,
  );
  const client = await db.connect();
  await client.query(`SET ROLE ${role}`);
  const query = async (sql) => (await client.query(sql)).rows;
  const outcomeOf = (sql) => query(sql).then(() => lastOutcome(client));
  return {
    role,
    query,
    outcomeOf,
    explain: async (sql) => (await query(`EXPLAIN (FORMAT JSON) ${sql}`))[0]['QUERY PLAN'][0],
    decisions: () => db.query('SELECT * FROM bayes.decisions WHERE role::text = $1 ORDER BY ran_at', [role]),
    async cancel(sql = tripping()) {
      await query(`SET test.trip = 'cancel'`);
      await expect(query(sql)).rejects.toThrow('canceling statement');
      await query('RESET test.trip');
    },
  };
}

const CANCELLED = { planner: 'stock', reason: 'cancelled', model_calls: '1', model_cancelled: '1' };
const FIGURES = 'it took [\\d.]+ ms over 1 call with model 1, and [\\d.]+ ms over 1 call with stock';

test('a losing plan runs once, and the decision shows everywhere with its figures', async () => {
  const user = await session();
  const outcomes = [
    await user.outcomeOf(`EXPLAIN (ANALYZE, TIMING OFF) ${LOSS}`),
    await user.outcomeOf(LOSS),
    await user.outcomeOf(LOSS),
  ];
  expect(outcomes).toEqual([
    'answered',
    expect.stringMatching(/^trying stock: it took/),
    expect.stringMatching(new RegExp(`^slower: ${FIGURES}$`)),
  ]);
  const explained = await user.explain(LOSS);
  expect(explained.Plan).toEqual(await db.stock(LOSS));
  expect(explained['Decided by pg_bayes']).toMatch(new RegExp(`^stock, slower: ${FIGURES}$`));

  // The model expected one row of the 4,000 that each scan has, and errors below 100 rows do not count.
  const [decision] = await user.decisions();
  expect(decision).toMatchObject({ planner: 'stock', reason: 'slower', model_calls: '1', stock_calls: '2' });
  expect(decision.model_q_error).toBeGreaterThanOrEqual(40);
  expect((await db.run('status')).stdout).toMatch(
    new RegExp(`of ${user.role}, on public.stale: stock, slower: ${FIGURES}`),
  );
  expect((await db.run('exclude')).stdout).toContain(`statement ${decision.queryid}, by the guard: it took`);

  await user.query('SET pg_bayes.adaptive = off');
  expect(await user.explain(LOSS)).toEqual({ Plan: expect.anything(), 'Estimated by pg_bayes model': 1 });
});

test('stock is not tried where the counts prove the model right and its plan looks far slower', async () => {
  const user = await session();
  for (let run = 0; run < 4; run++) expect(await user.outcomeOf(WIN)).toBe('answered');
  expect(await user.decisions()).toMatchObject([{ reason: 'stock looks slow', model_calls: '4', stock_calls: '0' }]);
  expect((await user.decisions())[0].model_q_error).toBeCloseTo(1, 0);
});

const savingsOf = ({ role }) => db.query('SELECT * FROM bayes.savings WHERE role::text = $1', [role]);

test("time lost equals pg_stat_statements' account, and a statement that stock has not run is unknown", async () => {
  const [loser, winner] = [await session(), await session()];
  for (let run = 0; run < 2; run++) await Promise.all([loser.query(LOSS), winner.query(WIN)]);
  const [{ ms }] = await db.query(
    'SELECT max_exec_time - min_exec_time AS ms FROM pg_stat_statements WHERE userid = $1::regrole AND query ~ $2',
    [loser.role, 'FROM stale x'],
  );
  const [lost] = await savingsOf(loser);
  expect(lost).toMatchObject({ model_runs: '1', stock_runs: '1', saved_ms: 0, certainty: 'rough' });
  // Both time the same two runs, but only one counts their planning.
  expect(lost.lost_ms / ms).toBeCloseTo(1, 0);
  expect(lost.margin_ms).toBeCloseTo(2 * 0.25 * lost.stock_ms * Math.SQRT2, 6);
  expect(await savingsOf(winner)).toMatchObject([
    { model_runs: '2', stock_runs: '0', saved_ms: null, lost_ms: null, margin_ms: null, certainty: 'unknown' },
  ]);
  const { stdout } = await db.run('status');
  expect(stdout).toMatch(/^Time lost: .*, give or take .*\n.*Unknown, and not counted: \d+ statements? /m);
  expect(stdout).toMatch(new RegExp(`of ${winner.role} +\\? +\\? +\\? +unknown +2 +0$`, 'm'));
});

test("a cancelled run of the model's saves nothing, however soon it ended", async () => {
  const user = await session();
  await user.cancel();
  await user.query(`SET test.trip = 'nap'`);
  await user.query(tripping());
  const [saving] = await savingsOf(user);
  expect(saving).toMatchObject({ model_runs: '1', stock_runs: '1', saved_ms: 0 });
  expect(saving.stock_ms).toBeGreaterThan(200);
});

test('a run that waits for the sidecar in vain loses its wait, and is not credited to the model', async () => {
  const user = await session();
  await user.query(`SET pg_bayes.timeout = '100ms'`);
  db.sidecar.child.kill('SIGSTOP');
  const outcome = await user.outcomeOf(tripping()).finally(() => db.sidecar.child.kill('SIGCONT'));
  const [saving] = await savingsOf(user);
  expect([outcome, saving]).toMatchObject(['timed out', { model_runs: '0', stock_runs: '1', saved_ms: 0 }]);
  expect(saving.lost_ms).toBeGreaterThan(90);
});

test('a run counts as lost if it is cancelled, timed out or terminated, and not if it fails', async () => {
  for (const [trip, error] of [
    ['cancel', 'user request'],
    ['sleep', 'statement timeout'],
    ['terminate', 'terminating connection'],
    ['fail', 'division_by_zero'],
  ]) {
    const user = await session();
    await user.explain(tripping());
    await user.query(`SET test.trip = '${trip}'; SET statement_timeout = '1s'`);
    await expect(user.query(tripping())).rejects.toThrow(error);
    await expect.poll(user.decisions).toMatchObject(trip === 'fail' ? [] : [CANCELLED]);
  }
});

test('a statement inside PL/pgSQL is timed, also when its cancellation is caught, and its cached plan is replaced', async () => {
  const user = await session();
  expect(await user.query(`SET test.trip = 'cancel'`).then(() => user.query('SELECT catching()'))).toEqual([
    { catching: true },
  ]);
  expect(await user.decisions()).toMatchObject([CANCELLED]);
  await user.query('RESET test.trip; SELECT catching(); SELECT catching(); SELECT catching()');
  expect(await user.decisions()).toMatchObject([{ ...CANCELLED, stock_calls: '3' }]);
});

test("a decision replaces other sessions' prepared plans, and each run of a cached plan counts", async () => {
  const user = await session();
  const other = await session(user.role);
  const scanRows = async () => nodesOf((await other.explain('EXECUTE kept')).Plan).at(-1)['Plan Rows'];
  for (const one of [user, other]) await one.query(`PREPARE kept AS ${tripping()}`);
  expect(await scanRows()).toBe(20);
  await user.cancel('EXECUTE kept');
  expect(await scanRows()).toBe(2);
  for (let run = 0; run < 5; run++) await other.query('EXECUTE kept');
  expect(await user.decisions()).toMatchObject([{ ...CANCELLED, stock_calls: '5' }]);
});

test("one tenant's or role's loss leaves the others with the model", async () => {
  const [user, other] = [await session(), await session()];
  await user.cancel();
  expect(await user.outcomeOf(tripping())).toMatch(/^slower/);
  expect([await user.outcomeOf(tripping('tenant')), await other.outcomeOf(tripping())]).toEqual([
    'answered',
    'answered',
  ]);
});

test('a parallel plan, a cursor and a statement with no queryid each count once, and EXPLAIN does not', async () => {
  const sql = 'SELECT * FROM small WHERE a = 1 AND b = 1';
  for (const script of [
    `SET max_parallel_workers_per_gather = 2; SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
      SET min_parallel_table_scan_size = 0; ${sql}`,
    `BEGIN; DECLARE c CURSOR FOR ${sql}; FETCH 1 c; FETCH 1 c; COMMIT`,
    `EXPLAIN ${sql}; EXPLAIN ${sql}; CREATE TEMP TABLE copied AS ${sql}`,
  ]) {
    const user = await session();
    await user.query(script);
    expect(await user.decisions()).toMatchObject([{ model_calls: '1', stock_calls: '0' }]);
  }
});

test('a role sees no figures but its own', async () => {
  const user = await session();
  await expect(user.query('TABLE bayes.decisions')).rejects.toThrow('permission denied');
  for (let run = 0; run < 3; run++) expect(await user.outcomeOf('SELECT defined()')).toBe('nothing to ask');
  expect(
    await db.query(`SELECT FROM bayes.decisions WHERE role = 'postgres'::regrole AND reason = 'slower'`),
  ).not.toEqual([]);
  expect(await user.explain(LOSS)).not.toHaveProperty('Decided by pg_bayes');
});

test('a DBA can overrule the guard either way, and hand the statement back', async () => {
  const user = await session();
  await user.cancel();
  const statement = `--statement=${(await user.decisions())[0].queryid}`;
  const outcome = () => user.outcomeOf(`EXPLAIN ${tripping()}`);

  expect((await db.run('exclude', '--undo', statement)).code).toBe(0);
  await user.cancel();
  expect((await user.explain(tripping()))['Decided by pg_bayes']).toMatch(/^model, pinned/);

  expect((await db.run('decisions', statement, '--use', 'stock')).stdout).toContain('an exclusion overrules this');
  await expect.poll(outcome).toBe('excluded');
  await db.run('decisions', statement, '--use', 'auto');
  await expect.poll(outcome).toBe('answered');
  await user.cancel();
  expect(await outcome()).toMatch(/^slower/);
});

test('larger row counts have a plan compiled only if it passes the threshold for each of its nodes', async () => {
  const sql = 'SELECT sum(a) FROM small WHERE a = 1 AND b = 1';
  const settings = { jit: 'on', 'pg_bayes.adaptive': 'off' };
  const [stock, model] = [(await db.stock(sql))['Total Cost'], (await db.explain(sql, settings))['Total Cost']];
  const isCompiled = async (cost) =>
    'JIT' in (await db.with({ ...settings, jit_above_cost: cost }, `EXPLAIN (FORMAT JSON) ${sql}`))[0]['QUERY PLAN'][0];
  const [{ available }] = await db.with(settings, 'SELECT pg_jit_available() AS available');
  expect(model).toBeGreaterThan(stock);
  expect([await isCompiled((stock + model) / 2), await isCompiled(model / 3)]).toEqual([false, available]);
});

test('a statement on stock gets the next model, or a later one if it keeps losing', async () => {
  const user = await session();
  await user.cancel();
  await user.query(tripping());
  await db.rebuild();
  await expect.poll(() => user.outcomeOf(`EXPLAIN ${tripping()}`)).toBe('answered');
  const firstDeserved = (repeats) => [...Array(99).keys()].find((n) => deservesModel({ model: 1, repeats }, 1 + n));
  expect([0, 1, 2, 9].map(firstDeserved)).toEqual([1, 2, 4, 16]);
});

test('decisions survive a restart, and a crash once they are saved; a damaged file costs only them', async () => {
  const user = await session();
  await user.cancel();
  await user.query(tripping());
  const before = await user.decisions();
  const file = join((await db.query('SHOW data_directory'))[0].data_directory, 'pg_stat/pg_bayes.decisions');
  async function restart(how, meanwhile) {
    db.sandbox.services[0] = await db.sandbox.services[0][how](meanwhile);
    db.client = await db.connect();
  }

  await restart('restart');
  expect(await user.decisions()).toEqual(before);
  const later = await session();
  await later.cancel();
  await db.query('SELECT bayes.save_decisions()');
  await restart('crash');
  expect(await later.decisions()).toMatchObject([CANCELLED]);

  await restart('restart', () => writeFileSync(file, readFileSync(file).fill(7, 16)));
  expect(await db.query('TABLE bayes.decisions')).toEqual([]);
  expect(readFileSync(db.sandbox.serverLog, 'utf8')).toContain('could not read all of file');
});
