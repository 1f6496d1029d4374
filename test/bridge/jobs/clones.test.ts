import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, mkdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { startService } from '../../../bridge/cli/sandbox/service.js';
import { REPLICATED, run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { smallForum } from '../../fixtures/forum.js';

const db = useDatabase({ ...smallForum, server: REPLICATED });
const folder = scratchFolder();
const servers = [];
let redis = null;

beforeAll(() => {
  chmodSync(folder, 0o755);
  redis = new Redis(db.env.REDIS_URL);
});
afterAll(async () => {
  redis.disconnect();
  await Promise.all(servers.map((server) => server.stop()));
});

/** A copy made with pg_basebackup, listening on a socket in its own folder. */
async function startCopy(name, flags) {
  const [user, home] = [serverUser(), join(folder, name)];
  const data = join(home, 'data');
  mkdirSync(home);
  giveTo(user, home);
  execFileSync(
    join((await serverFolders()).bin, 'pg_basebackup'),
    ['-D', data, ...flags, '-c', 'fast', '--no-sync', '-d', db.env.DATABASE_URL],
    { ...user, cwd: '/' },
  );
  appendFileSync(
    join(data, 'postgresql.auto.conf'),
    `listen_addresses = ''\nunix_socket_directories = '${home}'\nfsync = off\n`,
  );
  const command = [readlinkSync(`/proc/${db.sandbox.services[0].pid}/exe`), '-D', data];
  const server = await startService({ name, command, logFile: join(home, 'log'), ready: /ready to accept/, ...user });
  servers.push(server);
  const url = `${db.env.DATABASE_URL}?host=${home}`;
  return { home, url, server, client: await db.connect(url) };
}

/** Returns how many attempts it took. */
async function rebuildOn(client) {
  const { id } = (await client.query('SELECT bayes.rebuild() AS id')).rows[0];
  const read = async () => (await client.query('SELECT * FROM bayes.rebuilds WHERE id = $1', [id])).rows[0];
  await expect.poll(async () => (await read()).finished_at).not.toBe(null);
  expect(await read()).toMatchObject({ state: 'done' });
  return (await read()).attempts;
}

const queues = async () => (await redis.keys('bull:*:meta')).map((key) => key.split(':')[1]);
const schedules = async () =>
  (await Promise.all((await queues()).map((name) => redis.zrange(`bull:${name}:repeat`, 0, -1)))).flat();

test("clones that share a Redis with their origin never take each other's jobs", async () => {
  // One stays on the origin's timeline, as after a restore from a disk's snapshot. The other is promoted.
  const [restored, promoted] = [await startCopy('restored', []), await startCopy('promoted', ['-R'])];
  const workers = await Promise.all([restored, promoted].map(({ url }) => db.start('worker', { DATABASE_URL: url })));
  await promoted.client.query('SELECT pg_promote()');
  const attempts = await Promise.all([db.client, restored.client, promoted.client].map(rebuildOn));
  expect([attempts, (await queues()).length]).toEqual([[1, 1, 1], 3]);

  const { stdout } = await run(['doctor'], { ...db.env, DATABASE_URL: restored.url });
  expect(stdout).toMatch(/^BROKEN +round trip: the sidecar on .* is not connected to this server/m);
  await Promise.all([...workers, restored.server, promoted.server].map((process) => process.stop()));
});

test('a worker follows a failover to the queue of the new primary, and the old queue is removed in time', async () => {
  const [first, second] = [await startCopy('first', []), await startCopy('second', [])];
  const before = await queues();
  const DATABASE_URL = `${db.env.DATABASE_URL}?host=${first.home},${second.home}`;
  const worker = await db.start('worker', { DATABASE_URL });
  await rebuildOn(first.client);
  const [old] = (await queues()).filter((name) => !before.includes(name));
  await redis.zadd('bull:pg-bayes-queues', 'XX', 1, old);

  await first.server.stop();
  expect(await rebuildOn(second.client)).toBe(1);
  await expect.poll(queues).not.toContain(old);
  expect(await queues()).toHaveLength(before.length + 1);
  await worker.stop();
});

test('a database that was dropped leaves no schedule', async () => {
  await db.sidecar.stop();
  await db.query('CREATE DATABASE passing');
  await run(['init'], { DATABASE_URL: db.urlOf('passing') });
  const sidecar = await db.start('serve', { PG_BAYES_CHECK_EVERY: '1h' });
  expect(await schedules()).toHaveLength(2);
  await sidecar.stop();
  await db.query('DROP DATABASE passing WITH (FORCE)');
  await db.start('serve', { PG_BAYES_CHECK_EVERY: '1h' });
  expect(await schedules()).toHaveLength(1);
});
