import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../bridge/cli/process/package-path.js';
import { connect } from '../bridge/postgres/connect/connection.js';
import { rowsIn, run, scratchFolder } from './fixtures/database.js';
import { ONE_CITY, SMALL_FORUM } from './fixtures/forum.js';

const folder = scratchFolder();
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(command|lifecycle|package|config_local)/.test(name)),
);
const execute = async (cwd, command, args, more = {}) =>
  (await promisify(execFile)(command, args, { cwd, env: { ...env, ...more } })).stdout;

async function packed() {
  // npm pack would build again, under the other tests' feet.
  const copy = join(folder, 'copy');
  mkdirSync(copy);
  await execute(packagePath(), 'cp', [
    '-a',
    ...'package.json README.md LICENSE dist bridge sql systemd'.split(' '),
    copy,
  ]);
  await execute(copy, 'npm', ['pkg', 'delete', 'scripts.prepare']);
  const [{ filename, files }] = JSON.parse(await execute(copy, 'npm', ['pack', '--json']));
  const allowed =
    /^(package\.json|README\.md|LICENSE|systemd\/.*\.service|dist\/(bridge|planner|sql)\/.*\.(js|d\.ts)|bridge\/extension\/([\w/]+\.([ch]|control)|Makefile)|sql\/schema\/.*\.sql)$/;
  expect(files.filter(({ path }) => !allowed.test(path))).toEqual([]);
  return join(copy, filename);
}

test.each([
  ['npm pack', packed],
  ['a git URL', () => `git+file://${packagePath()}`],
])('installed from %s, the sandbox and a rebuild fix a misestimate', async (name, source) => {
  const project = join(folder, name.replaceAll(' ', '-'));
  mkdirSync(project);
  await execute(project, 'npm', [
    'install',
    '--prefix',
    '.',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
    await source(),
  ]);
  // One of the two compiles the extension. The other takes the checkout's library, if its sources are the same.
  if (source !== packed)
    cpSync(packagePath('build'), join(project, 'node_modules/pg-bayes/build'), { recursive: true });
  const sandbox = spawn('npx', ['--no-install', 'pg-bayes', 'sandbox'], {
    cwd: project,
    // The extension is compiled from the installed sources, which is quicker without optimizing.
    env: { ...env, COPT: '-O0 -g0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(sandbox, 'close');
  onTestFinished(async () => void (sandbox.kill() && (await closed)));
  let output = '';
  sandbox.stdout.on('data', (chunk) => {
    output += chunk;
  });
  await expect.poll(() => output).toMatch(/^ready$/m);

  const DATABASE_URL = /^DATABASE_URL=(.*)/m.exec(output)[1];
  const client = await connect(DATABASE_URL, 'test');
  await client.query(`${SMALL_FORUM}; ANALYZE; SET pg_bayes.timeout = '20s'; ${ONE_CITY}`);
  const before = await rowsIn(client, ONE_CITY);
  await execute(project, 'npx', ['--no-install', 'pg-bayes', 'rebuild', '--wait'], { DATABASE_URL });
  expect([before, await rowsIn(client, ONE_CITY)]).toEqual([1, 200]);
  await client.end();
});

test('every command has help with an example, and --json', async () => {
  const commands = [...(await run(['--help'])).stdout.matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  expect(commands).toContain('doctor');
  for (const name of commands)
    expect((await run([name, '--help'])).stdout).toMatch(new RegExp(`--json.*Example:\n  pg-bayes ${name}`, 's'));
});
