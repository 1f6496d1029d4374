import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { drawTrials, scoreTable, validate } from '../../../bridge/jobs/rebuild/validation.js';
import { readCatalog } from '../../../bridge/postgres/catalog/catalog.js';
import { sidecarModel } from '../../../bridge/postgres/store/models.js';
import { rowsIn, useDatabase } from '../../fixtures/database.js';
import { FORUM, ONE_CITY, STAFF_POSTS } from '../../fixtures/forum.js';

const db = useDatabase({
  setup: `${FORUM.replace('(id int PRIMARY KEY, staff', '(gone int, id int PRIMARY KEY, staff').replace('INSERT INTO member', 'ALTER TABLE member DROP gone; INSERT INTO member')}`,
  workload: [ONE_CITY, STAFF_POSTS],
});
const states = async () =>
  JSON.parse((await db.run('models', '--json')).stdout).map(
    ({ version, state, inUse }) => `${version} ${inUse ? 'in use' : state}`,
  );

test('a dump restored into another database keeps the model and the settings, and the same sidecar serves it', async () => {
  const { bin } = await serverFolders();
  await db.query(
    `INSERT INTO bayes.edges VALUES ('vote', 'post_id', 'kind', true); INSERT INTO bayes.exclusions (relation) VALUES ('vote')`,
  );
  await db.query('CREATE DATABASE restored');
  const dump = execFileSync(join(bin, 'pg_dump'), ['-Fc', db.env.DATABASE_URL], { maxBuffer: 2 ** 28 });
  execFileSync(join(bin, 'pg_restore'), ['--exit-on-error', '-d', db.urlOf('restored')], { input: dump });
  const restored = await db.connect(db.urlOf('restored'));
  await restored.query('ANALYZE');
  await expect.poll(() => sidecarModel(restored)).toBe(1);
  for (const sql of [ONE_CITY, STAFF_POSTS]) expect(await rowsIn(restored, sql)).toBe(await db.estimate(sql));
  const { rows } = await restored.query(
    'SELECT relation::text FROM bayes.edges UNION ALL SELECT relation::text FROM bayes.exclusions',
  );
  expect(rows).toEqual([{ relation: 'vote' }, { relation: 'vote' }]);

  await restored.query(
    `UPDATE member SET zip = 7, city = 'city7', area = 'area7' WHERE zip = 8; ANALYZE member; SELECT bayes.rebuild()`,
  );
  await expect.poll(() => sidecarModel(restored)).toBe(2);
  expect(await rowsIn(restored, ONE_CITY)).toBe(400);
  expect(await db.estimate(ONE_CITY)).toBe(200);

  await restored.end();
  await db.query('DROP DATABASE restored');
});

test('a new model is checked on a fresh sample, against the old one and stock', async () => {
  const old = await db.model();
  await db.query(
    `UPDATE member SET zip = id % 2, city = 'city' || id % 2, area = 'area' || id % 2, note = 'n' || id % 2; ANALYZE member`,
  );
  const { summary } = JSON.parse((await db.rebuild('--json')).stdout);
  expect(summary.check.model).toBeLessThan(Math.min(summary.check.stock, summary.check.previous));

  const member = [...(await readCatalog(db.client)).tables.values()].find(({ name }) => name === 'member');
  const trials = await drawTrials(db.client, member, []);
  const [before, after] = [old, await db.model()].map(({ tables }) => tables.find(({ id }) => id === member.id));
  expect(validate([scoreTable(before, after, trials)], true).flaw).toMatch(/^its mean q-error .* against 1\.0/);
  expect(validate([scoreTable(after, before, trials)], true).flaw).toBeUndefined();
});

test('rollback goes back, and forward again with --to', async () => {
  const sql = `SELECT * FROM member WHERE zip = 1 AND city = 'city1'`;
  expect((await db.run('rollback')).stdout).toBe('model 1 is in use\n');
  // The statistics are newer than model 1, and disagree with it.
  expect([await states(), await db.estimate(sql)]).toEqual([['2 rolled back', '1 in use'], 5000]);
  expect(await db.run('rollback')).toMatchObject({ code: 1, stderr: expect.stringContaining('no earlier model') });
  await db.run('rollback', '--to', '2');
  expect([await states(), await db.estimate(sql)]).toEqual([['2 in use', '1 usable'], 5000]);
});

test('an excluded column or table stays with stock at once, and out of the next model', async () => {
  const sql = `SELECT * FROM member WHERE zip = 1 AND city = 'city1'`;
  await db.run('exclude', '--table', 'member', '--column', 'city');
  await expect.poll(() => db.estimate(sql)).toBe(2500);
  await db.run('exclude', '--table', 'post', '--reason', 'private');
  await expect.poll(() => db.estimate(STAFF_POSTS)).toBe((await db.stock(STAFF_POSTS))['Plan Rows']);
  await db.rebuild();
  expect((await db.model()).tables.map(({ columns }) => columns.map(({ name }) => name))).toEqual([
    ['id', 'staff', 'zip', 'area', 'note'],
  ]);
  expect(await db.run('exclude', '--table', 'member', '--column', 'nope')).toMatchObject({ code: 1 });
});

test('old versions are pruned', async () => {
  for (let i = 0; i < 3; i++) await db.rebuild();
  expect(await states()).toEqual(['6 in use', '5 usable', '4 usable', '3 usable', '2 usable']);
});

test("two workers build one worker's model", async () => {
  await db.run('exclude', '--undo', '--table', 'post');
  await db.rebuild();
  await db.start('worker');
  await db.rebuild();
  const [two, one] = await db.query('SELECT checksum FROM bayes.models ORDER BY version DESC');
  expect(two).toEqual(one);
});
