import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { duration } from '../../../bridge/dashboard/units.js';
import { hasBrowser, useBrowser } from '../../fixtures/browser.js';
import { useDatabase } from '../../fixtures/database.js';
import { STAFF_POSTS, smallForum } from '../../fixtures/forum.js';

const ODD = '<script>alert(1)</script>"; --';
const QUOTED = `"${ODD.replace('"', '""')}"`;
const ODD_JOIN = `SELECT 1 FROM ${QUOTED} JOIN member ON member.id = ${QUOTED}.${QUOTED} WHERE a = 1 AND b = 1`;
const db = useDatabase({
  setup: `${smallForum.setup}; CREATE TABLE ${QUOTED} AS SELECT i % 40 AS ${QUOTED}, i % 9 AS a, i % 9 AS b FROM generate_series(1, 40000) i`,
  workload: [...smallForum.workload, ODD_JOIN],
});
const browser = useBrowser();
const address = async () => new URL((await db.run('dashboard')).stdout);

async function ask(path, headers = {}, method = 'GET') {
  const [response] = await once(request(new URL(path, await address()), { headers, method }).end(), 'response');
  return { status: response.statusCode, text: (await response.toArray()).join('') };
}

test('it needs its token, a loopback Host and its own Origin', async () => {
  const { port, origin, searchParams } = await address();
  const cookie = `pg_bayes_${port}=${searchParams.get('token')}`;
  const answers = [
    await ask('/healthz'),
    await ask('/', { cookie }),
    ...(await Promise.all(['/', '/?token=wrong', '/metrics', '/queue/api/queues'].map((path) => ask(path)))),
    await ask('/', { cookie, host: `rebound.example:${port}` }),
    await ask('/rebuild', { cookie, origin: `${origin}0` }, 'POST'),
    await ask('/rebuild', { cookie }, 'POST'),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 401, 401, 401, 401, 403, 403, 403]);
  expect(await db.query('SELECT FROM bayes.rebuilds')).toHaveLength(1);
  expect(db.sidecar.output.stderr + db.sidecar.output.stdout).not.toContain(searchParams.get('token'));
});

test('/metrics has the counts of bayes.activity', async () => {
  await db.query(STAFF_POSTS);
  const { text } = await ask('/metrics', { authorization: `Bearer ${(await address()).searchParams.get('token')}` });
  const [{ statements }] = await db.query(`SELECT statements FROM bayes.activity WHERE outcome = 'answered'`);
  expect(text).toContain(`pg_bayes_statements_total{database="sandbox",outcome="answered"} ${statements}\n`);
  expect(text).toContain('pg_bayes_model_version{database="sandbox"} 1\n');
});

test("in a browser, the first screen has the time saved, and a statement's page both plans", async ({ skip }) => {
  skip(!hasBrowser, 'Chromium is not installed');
  const sql = `${ODD_JOIN} AND city <> '${ODD}'`;
  const client = await db.connect();
  await client.query('SET pg_bayes.adaptive = on');
  const runTwice = () => client.query(sql).then(() => client.query(sql));
  const { rowCount } = await runTwice();
  const [{ id, queryid, saved_ms, lost_ms }] = await db.query('TABLE bayes.savings');
  const { text } = await ask('/metrics', { authorization: `Bearer ${(await address()).searchParams.get('token')}` });
  expect(text).toContain(`pg_bayes_time_saved_seconds{database="sandbox"} ${saved_ms / 1000}\n`);
  expect(text).toMatch(new RegExp(`statement_lost_seconds{.*queryid="${queryid}".*} ${lost_ms / 1000}\n`));

  const { page, surprises } = await browser.open((await address()).href);
  expect(await page.locator('.total').textContent()).toContain(`: ${duration(saved_ms + lost_ms)}, give or take`);
  expect(await page.locator('#decisions td').first().textContent()).toContain(QUOTED);
  await page.locator('#savings a').click();
  expect(await page.locator('pre').textContent()).toContain(QUOTED);
  const topOf = (planner) => page.locator(`#${planner} tbody tr`).first().locator('td').allTextContents();
  expect((await topOf('stock'))[2]).toBe('?');

  await page.getByRole('button', { name: 'Count rows both ways' }).click();
  await page.getByText('It is on trial').waitFor();
  await runTwice();
  await page.reload();
  const written = (rows) => rows.toLocaleString('en-US');
  expect([(await topOf('model')).slice(1), (await topOf('stock')).slice(1)]).toEqual([
    [written(await db.estimate(sql)), written(rowCount), '1'],
    [written((await db.stock(sql))['Plan Rows']), written(rowCount), '1'],
  ]);
  expect(await page.locator('#stock').textContent()).toContain(QUOTED);
  expect([page.url(), await page.locator('script').count(), surprises]).toEqual([expect.stringContaining(id), 0, []]);
});

test('in a browser, an odd name stays text, the buttons work, and nothing comes from outside', async ({ skip }) => {
  skip(!hasBrowser, 'Chromium is not installed');
  for (const sql of [ODD_JOIN, STAFF_POSTS]) await db.with({ 'pg_bayes.mode': 'shadow' }, sql);
  await expect.poll(() => db.query('SELECT FROM bayes.samples')).toHaveLength(2);

  const url = await address();
  const { page, surprises } = await browser.open(url.href);
  expect([page.url(), await page.locator('script').count()]).toEqual([`${url.origin}/`, 0]);
  for (const place of ['li', 'td', 'h3', 'svg title'])
    expect((await page.locator(place).allTextContents()).join()).toContain(ODD);

  const variables = () => page.locator('svg title').allTextContents();
  expect(await variables()).toEqual(expect.arrayContaining(['a', 'b']));
  await db.query('INSERT INTO bayes.exclusions (relation, column_name, reason) VALUES ($1, $2, $3)', [
    QUOTED,
    'b',
    ODD,
  ]);
  await page.reload();
  expect((await variables()).filter((name) => name === 'a' || name === 'b')).toEqual(['a']);
  expect(await page.locator('.words td').allTextContents()).toContain(ODD);

  await page.getByRole('button', { name: 'Rebuild' }).click();
  await page.getByText('Model 2 is in use').waitFor();
  await page.getByRole('button', { name: 'Roll back' }).click();
  await page.getByText('Model 1 is in use').waitFor();
  await page.getByRole('link', { name: 'Queue' }).click();
  await page
    .getByText(/pg-bayes-\{\d+/)
    .first()
    .waitFor();
  expect(surprises).toEqual([]);
});
