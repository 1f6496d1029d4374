import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { connectRedis } from '../../../bridge/jobs/queue/redis.js';
import { connect } from '../../../bridge/postgres/connect/connection.js';
import { launch, run, scratchFolder } from '../../fixtures/database.js';
import { FORUM, ONE_CITY } from '../../fixtures/forum.js';

// Only its owner may enter the scratch folder, which matters when the tests run as root.
const dir = join(scratchFolder(), 'my sandbox');

async function start(...args) {
  const sandbox = launch(['sandbox', '--dir', dir, ...args]);
  onTestFinished(() => sandbox.stop());
  const { output } = await sandbox.ready();
  expect(output.stdout).toMatch(/^DATABASE_URL=.+\nREDIS_URL=.+\nPG_BAYES_SOCKET=.+\nready\n$/);
  const env = Object.fromEntries(output.stdout.split('\n', 3).map((line) => line.split('=')));
  return { sandbox, env, client: await connect(env.DATABASE_URL, 'test') };
}

test('a sandbox stops everything on a signal, and starts again with its data and model', async () => {
  const first = await start();
  await first.client.query(`${FORUM}; ANALYZE`);
  expect((await run(['rebuild', '--wait', '--table', 'member'], first.env)).code).toBe(0);
  expect(await run(['sandbox', '--dir', dir])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already running'),
  });

  expect((await first.sandbox.stop('SIGINT')).code).toBe(0);
  await expect(connect(first.env.DATABASE_URL, 'test')).rejects.toThrow('ECONNREFUSED');
  await expect(connectRedis(first.env.REDIS_URL)).rejects.toThrow('ECONNREFUSED');
  expect(existsSync(first.env.PG_BAYES_SOCKET)).toBe(false);

  const second = await start();
  expect(JSON.parse((await run(['estimate', '--json', ONE_CITY], second.env)).stdout).rows).toBe(200);
  expect((await second.sandbox.stop('SIGTERM')).code).toBe(0);
});

test('a signal to npx stops the sandbox under it', async () => {
  const npx = spawn('npx', ['--script-shell=sh', 'pg-bayes', 'sandbox', '--no-sidecar', '--dir', dir], {
    cwd: packagePath(),
  });
  const lines = createInterface(npx.stdout);
  for await (const line of lines) if (line === 'ready') break;
  const isRunning = () => existsSync(join(dir, 'postgres/data/postmaster.pid'));
  expect(isRunning()).toBe(true);
  npx.kill('SIGTERM');
  await expect.poll(isRunning).toBe(false);
});

test('--no-sidecar starts none', async () => {
  const { client } = await start('--no-sidecar');
  expect((await client.query('SELECT bayes.sidecar_model()')).rows).toEqual([{ sidecar_model: null }]);
});
