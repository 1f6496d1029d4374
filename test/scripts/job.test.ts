import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { readSuite } from '../../scripts/bench/imdb/suite.js';
import { syntheticFiles } from '../../scripts/bench/imdb/synthetic.js';
import { runScript, scratchFolder } from '../fixtures/database.js';

const job = packagePath('../shared/data/job');
const out = scratchFolder();
const MISSING = 'the JOB queries are not in ../shared/data';

test('all of JOB runs on tiny synthetic data, with equal results', async ({ skip }) => {
  skip(!existsSync(job), MISSING);
  const flags = [
    '--synthetic',
    '0.0005',
    '--queries',
    job,
    '--out',
    out,
    '--contenders',
    'bayes',
    'oracle',
    '--set',
    'pg_bayes.timeout=20s',
  ];
  const { code, stdout, stderr } = await runScript('bench/job', flags);
  expect([code, stdout], stderr).toEqual([0, expect.stringContaining('synthetic')]);

  const { data, queries, qErrors } = JSON.parse(readFileSync(join(out, 'results.json'), 'utf8'));
  const count = (test) => queries.filter(test).length;
  expect(data).toBe('synthetic');
  expect(
    count((query) => query.sameResult && query.answered && query.stockMs * query.bayesMs * query.oracleMs > 0),
  ).toBe(113);
  expect(count(({ empty }) => !empty)).toBeGreaterThanOrEqual(100);
  for (const { stock, bayes } of qErrors.slice(2, 7)) expect(bayes.median).toBeLessThan(stock.median);
  const report = readFileSync(join(out, 'report.html'), 'utf8');
  expect(report).toContain('The data is synthetic');
  expect(report).not.toMatch(/(src|href)=/);
});

test.for(['job-light', 'job-light-ranges', 'job-m'])(
  'synthetic data for %s depends on its seed alone',
  async (name, { skip }) => {
    skip(!existsSync(job), MISSING);
    const { schema, queries } = await readSuite(job, name);
    async function dataOf(seed) {
      const files = syntheticFiles(
        schema,
        queries.slice(0, 60).map(({ sql }) => sql),
        0.0001,
        seed,
      );
      expect(files).toHaveLength(21);
      let text = '';
      for (const file of files) for await (const chunk of file.open()) text += chunk;
      return text;
    }
    const [first, again, other] = [await dataOf(1), await dataOf(1), await dataOf(2)];
    expect([first === again, first === other]).toEqual([true, false]);
  },
);
