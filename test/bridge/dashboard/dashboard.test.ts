import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { useDatabase } from '../../fixtures/database.js';
import { forum, STAFF_POSTS } from '../../fixtures/forum.js';

const ODD = '<script>alert(1)</script>"; --';
const QUOTED = `"${ODD.replace('"', '""')}"`;
const ODD_JOIN = `SELECT 1 FROM ${QUOTED} JOIN member ON member.id = ${QUOTED}.${QUOTED} WHERE a = 1 AND b = 1`;
const db = useDatabase({
  setup: `${forum.setup}; CREATE TABLE ${QUOTED} AS SELECT i % 40 AS ${QUOTED}, i % 9 AS a, i % 9 AS b FROM generate_series(1, 40000) i`,
  workload: [...forum.workload, ODD_JOIN],
});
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

test('in a browser, an odd name stays text, the buttons work, and nothing comes from outside', async ({ skip }) => {
  const executablePath = spawnSync('which', ['chromium'], { encoding: 'utf8' }).stdout?.trim();
  skip(!executablePath, 'Chromium is not installed');
  for (const sql of [ODD_JOIN, STAFF_POSTS]) await db.with({ 'pg_bayes.mode': 'shadow' }, sql);
  await expect.poll(() => db.query('SELECT FROM bayes.samples')).toHaveLength(2);

  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const [page, url] = [await browser.newPage(), await address()];
  const surprises = [];
  page.on('dialog', (dialog) => surprises.push(dialog.message())).on('pageerror', (error) => surprises.push(error));
  page.on('request', (sent) => sent.url().startsWith(url.origin) || surprises.push(sent.url()));
  await page.goto(url.href);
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
  await page.getByText('Model 2 is in use').waitFor({ timeout: 90_000 });
  await page.getByRole('button', { name: 'Roll back' }).click();
  await page.getByText('Model 1 is in use').waitFor();
  await page.getByRole('link', { name: 'Queue' }).click();
  await page
    .getByText(/pg-bayes-\{\d+/)
    .first()
    .waitFor();
  expect(surprises).toEqual([]);
});
