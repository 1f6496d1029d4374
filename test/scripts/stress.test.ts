import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { runScript, scratchFolder } from '../fixtures/database.js';

const out = scratchFolder();
const stress = (name, ...flags) => runScript(`stress/${name}`, flags);

test('a rebuild outlasts SIGKILL of PostgreSQL, Redis, the sidecar and the worker', async () => {
  const { code, stdout, stderr } = await stress('kills', '--kills', '4');
  expect([code, stdout], stderr).toEqual([0, expect.stringContaining('4 kills')]);
});

test('generated queries give the same rows under stock, the model and random row counts', async () => {
  const { code, stdout, stderr } = await stress('results', '--queries', '400');
  expect(code, stderr).toBe(0);
  for (const count of stdout.match(/\d+/g)) expect(Number(count)).toBeGreaterThan(250);
});

test('a short fuzz of each parser finds nothing', async () => {
  const parsers = [
    'request',
    'model',
    'bif',
    'splitter',
    ...(spawnSync('clang', ['--version']).status === 0 ? ['reply'] : []),
  ];
  const { code, stdout, stderr } = await runScript('fuzz/main', ['--seconds', '1', '--out', out, '--only', ...parsers]);
  expect([code, stdout.match(/nothing found in [1-9]/g)?.length], stderr).toEqual([0, parsers.length]);
});
