import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { packagePath } from '../../bridge/cli/process/package-path.js';
import { runScript, scratchFolder } from '../fixtures/database.js';

const folder = scratchFolder();
// A busy test machine must not turn an answer into a timeout.
const script = (name, ...args) => runScript(name, args, { PGOPTIONS: '-c pg_bayes.timeout=20s' });
const numbersIn = (output, label) =>
  new RegExp(`^${label} +(.*)$`, 'm').exec(output)[1].replaceAll(',', '').split(/ +/).map(Number);

test('the demo estimates every query better than stock', async () => {
  const { code, stdout } = await script('demo/main');
  expect(code).toBe(0);
  const lines = stdout.trim().split('\n\n')[1].split('\n').slice(1);
  expect(lines.length).toBeGreaterThan(3);
  for (const line of lines) {
    const [truth, stock, bayes] = numbersIn(line, '\\D+');
    expect(Math.abs(Math.log(bayes / truth)), line).toBeLessThan(Math.log(2));
    expect(truth / stock, line).toBeGreaterThan(10);
  }
});

test('bench:time takes any folder in the documented form', async () => {
  writeFileSync(join(folder, 'schema.sql'), 'CREATE TABLE t (a int, b int)');
  writeFileSync(join(folder, 't.csv.gz'), gzipSync('a,b\n1,1\n1,1\n2,\n'));
  writeFileSync(join(folder, 'timed.jsonl'), '{"sql": "SELECT count(*) FROM t WHERE a = 1", "rows": 2}\n');
  const { code, stdout } = await script('bench/time', folder);
  expect([code, numbersIn(stdout, 'different results')]).toEqual([0, [0]]);
});

test('whole statements are scored by the joins of their plans, and timed at the default settings', async () => {
  const own = join(folder, 'whole');
  const sql =
    'WITH j AS (SELECT x.a FROM t x JOIN t y ON x.a = y.a WHERE x.a < 30 AND x.b < 30) SELECT count(*) FROM j;';
  mkdirSync(own);
  writeFileSync(join(own, 'schema.sql'), 'CREATE TABLE t AS SELECT i AS a, i AS b FROM generate_series(1, 1000) i');
  writeFileSync(join(own, 'queries.jsonl'), `${JSON.stringify({ name: 'report', sql })}\n`);
  const { stdout } = await script('bench/accuracy', own);
  expect([numbersIn(stdout, 'joins'), numbersIn(stdout, 'misjudged tenfold')]).toEqual([
    [1, 1],
    [1, 0],
  ]);
  expect((await script('bench/run', own, '--contenders', 'bayes', '--out', own)).code).toBe(0);
  expect(JSON.parse(readFileSync(join(own, 'results.json'), 'utf8'))).toMatchObject({
    settings: { work_mem: '4MB' },
    queries: [{ id: 'report', answered: true, sameResult: true }],
  });
});

const GROUPS = [1.2, 4, 12];

test.for([
  ['stats', { subplans: [1.02, 1.25, 1.7] }],
  ['travel', { subplans: [1.05, 1.7, 4] }],
  ['census', { filters: [1.06, 2, 3.5], groups: GROUPS }],
])('held-out q-errors on %s stay within their limits', async ([name, workloads], { skip }) => {
  const data = packagePath('../shared/data', name);
  skip(!existsSync(data), `the ${name} data set is not in ../shared/data`);
  const { stdout } = await script('bench/accuracy', data, '--held-out', '--workload', ...Object.keys(workloads));
  for (const [workload, limits] of Object.entries(workloads)) {
    const table = stdout.slice(stdout.indexOf(`${name}/${workload}`));
    for (const [i, label] of ['median', '95th', '99th'].entries())
      expect(numbersIn(table, label)[1], table).toBeLessThanOrEqual(limits[i]);
  }
});
