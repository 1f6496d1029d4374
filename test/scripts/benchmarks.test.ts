import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { packagePath } from '../../bridge/cli/package-path.js';
import { launch, scratchFolder } from '../fixtures/database.js';

const folder = scratchFolder();
// A busy test machine must not turn an answer into a timeout.
const script = (name, ...args) =>
  launch(args, { PGOPTIONS: '-c pg_bayes.timeout=20s' }, `dist/scripts/${name}.js`).done;
const figures = (output, label) =>
  new RegExp(`^${label} +(.*)$`, 'm').exec(output)[1].replaceAll(',', '').split(/ +/).map(Number);

test('the demo estimates every query better than stock', async () => {
  const { code, stdout } = await script('demo/main');
  expect(code).toBe(0);
  const lines = stdout.trim().split('\n\n')[1].split('\n').slice(1);
  expect(lines.length).toBeGreaterThan(3);
  for (const line of lines) {
    const [truth, stock, bayes] = figures(line, '\\D+');
    expect(Math.abs(Math.log(bayes / truth)), line).toBeLessThan(Math.log(2));
    expect(truth / stock, line).toBeGreaterThan(10);
  }
});

test('bench:time takes any folder in the documented form', async () => {
  writeFileSync(join(folder, 'schema.sql'), 'CREATE TABLE t (a int, b int)');
  writeFileSync(join(folder, 't.csv.gz'), gzipSync('a,b\n1,1\n1,1\n2,\n'));
  writeFileSync(join(folder, 'timed.jsonl'), '{"sql": "SELECT count(*) FROM t WHERE a = 1", "rows": 2}\n');
  const { code, stdout } = await script('bench/time', folder);
  expect([code, figures(stdout, 'different results')]).toEqual([0, [0]]);
});

test.for([
  ['stats', { median: 1.05, '95th': 1.5, maximum: 10 }],
  ['travel', { median: 1.15, '95th': 3 }],
])('q-errors on %s/subplans stay within their limits', async ([name, limits], { skip }) => {
  const data = packagePath('../shared/data', name);
  skip(!existsSync(data), `the ${name} data set is not in ../shared/data`);
  const { stdout, stderr } = await script('bench/accuracy', data);
  for (const [label, limit] of Object.entries(limits))
    expect(figures(stdout, label)[1], stderr).toBeLessThanOrEqual(limit);
});
