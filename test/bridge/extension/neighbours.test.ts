import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { lastOutcome } from '../../../scripts/session.js';
import { nodesOf, useDatabase } from '../../fixtures/database.js';
import { forum, ONE_CITY, STAFF_POSTS, STAFF_VOTES } from '../../fixtures/forum.js';
import { compiledLibrary } from './libraries/compile.js';

const { lib } = await serverFolders();
const neighbour = await compiledLibrary('neighbour');
const others = ['pg_stat_statements', 'auto_explain', 'hypopg', 'pg_hint_plan'].filter((name) =>
  existsSync(join(lib, `${name}.so`)),
);

describe.each([
  ['first', ['pg_bayes', ...others, neighbour]],
  ['last', [neighbour, ...others, 'pg_bayes']],
])('loaded %s', (_, libraries) => {
  const db = useDatabase({ ...forum, server: { shared_preload_libraries: libraries.join() } });
  const needs = (name, skip) => skip(!others.includes(name), `${name} is not installed for this server`);

  test.each([
    ['scans', 'before', ONE_CITY],
    ['scans', 'after', ONE_CITY],
    ['joins', 'before', STAFF_VOTES],
    ['joins', 'after', STAFF_VOTES],
    ['joins', 'after', STAFF_POSTS],
  ])("custom %s, added %s the next hook is called, are kept and have the model's rows", async (kind, when, sql) => {
    const plan = await db.explain(sql, { [`neighbour.${kind}`]: true, 'neighbour.first': when === 'before' });
    expect(plan).toMatchObject({ 'Node Type': 'Custom Scan', 'Plan Rows': await db.estimate(sql) });
  });

  test("another extension's join search runs, with the model's rows", async () => {
    const plan = await db.explain(STAFF_VOTES, { 'neighbour.search': true });
    expect(plan['Node Type']).toBe('Custom Scan');
    expect(plan['Plan Rows'] / (await db.count(STAFF_VOTES))).toBeCloseTo(1, 0);
  });

  test("a shadow sample is planned inside the other extension's planner hook", async () => {
    const sql = `${ONE_CITY} AND id > 0`;
    const plan = await db.explain(sql, { 'neighbour.scans': true, 'pg_bayes.mode': 'shadow' });
    expect(plan['Node Type']).toBe('Custom Scan');
    await expect.poll(() => db.query('SELECT FROM bayes.samples')).toHaveLength(1);
  });

  test('the socket counts against the limit on open files, and fails no statement at that limit', async () => {
    await db.query(`CREATE FUNCTION leave_files(int) RETURNS int LANGUAGE c AS '${neighbour}'`);
    const [none, one] = [await db.connect(), await db.connect()];
    await none.query(`SELECT leave_files(0); ${ONE_CITY}`);
    expect(await lastOutcome(none)).toBe('no sidecar');

    // The backend has to wait for this answer.
    db.sidecar.child.kill('SIGSTOP');
    setTimeout(() => db.sidecar.child.kill('SIGCONT'), 300);
    await one.query(`SELECT leave_files(1); ${ONE_CITY}`);
    expect(await lastOutcome(one)).toBe('answered');
    expect((await one.query('SELECT leave_files(0) AS free')).rows).toEqual([{ free: 0 }]);
  });

  test('pg_stat_statements still counts plans', async () => {
    await db.with({ 'pg_stat_statements.track_planning': 'on' }, STAFF_POSTS);
    expect(await db.query('SELECT plans::int FROM pg_stat_statements WHERE query = $1', [STAFF_POSTS])).toEqual([
      { plans: 1 },
    ]);
    expect(await db.error(STAFF_POSTS)).toBeLessThan(1.1);
  });

  test("auto_explain logs the model's rows", async ({ skip }) => {
    needs('auto_explain', skip);
    const notices = [];
    db.client.on('notice', ({ message }) => notices.push(message));
    await db.with({ 'auto_explain.log_level': 'notice', 'auto_explain.log_min_duration': 0 }, ONE_CITY);
    expect(notices.join()).toMatch(/on member .*rows=200 /);
  });

  test("a hypothetical index is priced with the model's rows", async ({ skip }) => {
    needs('hypopg', skip);
    await db.query(`CREATE EXTENSION hypopg; SELECT hypopg_create_index('CREATE INDEX ON post (topic, tag)')`);
    const sql = `SELECT topic FROM post WHERE topic = 3 AND tag = 'tag3'`;
    const plan = await db.explain(sql, { enable_seqscan: 'off' });
    expect(nodesOf(plan).at(-1)['Index Name']).toMatch(/^<\d+>btree_post/);
    expect(plan['Plan Rows']).toBe(await db.count(sql));
  });

  test('a hint wins over the model', async ({ skip }) => {
    needs('pg_hint_plan', skip);
    const hinted = (hint, sql) => db.explain(`/*+ ${hint} */ ${sql}`);
    expect((await hinted('Rows(m p #77)', STAFF_POSTS))['Plan Rows']).toBe(77);
    expect(await hinted('MergeJoin(m p)', STAFF_POSTS)).toMatchObject({
      'Node Type': 'Merge Join',
      'Plan Rows': await db.estimate(STAFF_POSTS),
    });
    expect(await hinted('SeqScan(member)', ONE_CITY)).toMatchObject({ 'Node Type': 'Seq Scan', 'Plan Rows': 200 });
  });
});
