import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startService } from '../../../bridge/cli/sandbox/service.js';
import { run, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, SMALL_FORUM } from '../../fixtures/forum.js';
import { freePort } from '../../fixtures/free-port.js';

const PASSWORD = 'cluster';
const SLOTS = [
  [0, 5000],
  [5001, 10_000],
  [10_001, 16_383],
];

const db = useDatabase({ setup: SMALL_FORUM });
const folder = scratchFolder();
const nodes = [];

async function startNode() {
  const [port, bus] = [await freePort(), await freePort()];
  const flags = `--bind 127.0.0.1 --port ${port} --cluster-enabled yes --cluster-port ${bus} --cluster-config-file ${port}.conf
    --dbfilename ${port}.rdb --requirepass ${PASSWORD} --masterauth ${PASSWORD} --repl-diskless-sync-delay 0`;
  const service = await startService({
    name: 'A node',
    command: ['redis-server', ...flags.split(/\s+/), '--save', '', '--dir', folder],
    logFile: join(folder, `${port}.log`),
    ready: /Ready to accept/,
  });
  const url = `redis://:${PASSWORD}@127.0.0.1:${port}`;
  const node = { port, bus, url, service, redis: new Redis(url).on('error', () => {}) };
  nodes.push(node);
  for (const other of nodes) await node.redis.cluster('MEET', '127.0.0.1', other.port, other.bus);
  return node;
}

beforeAll(async () => {
  for (const range of SLOTS) await (await startNode()).redis.cluster('ADDSLOTSRANGE', ...range);
  await startNode();
  for (const { redis } of nodes) await db.until(async () => /cluster_state:ok/.test(await redis.cluster('INFO')));
  await db.sidecar.stop();
});
afterAll(async () => {
  await db.sidecar.stop();
  for (const { redis } of nodes) redis.disconnect();
  await Promise.all(nodes.map(({ service }) => service.stop()));
});

async function rebuild() {
  const [{ id }] = await db.query('SELECT bayes.rebuild() AS id');
  await expect
    .poll(async () => (await db.query('SELECT state FROM bayes.rebuilds WHERE id = $1', [id]))[0].state)
    .toBe('done');
}

test('given one node of a Redis Cluster, rebuilds run, also after their master is lost', async () => {
  db.sidecar = await db.start('serve', { REDIS_URL: nodes[0].url });
  await db.query(ONE_CITY);
  await rebuild();
  await expect.poll(() => db.estimate(ONE_CITY)).toBe(200);

  const queueKeys = await Promise.all(nodes.map(({ redis }) => redis.keys('bull:*:*')));
  const holders = nodes.filter((_, i) => queueKeys[i].length > 0);
  expect(holders).toHaveLength(1);
  const [master, spare] = [holders[0], nodes[3]];
  await spare.redis.cluster('REPLICATE', await master.redis.cluster('MYID'));
  await expect.poll(() => spare.redis.info('replication')).toContain('master_link_status:up');
  await master.service.stop();
  await spare.redis.cluster('FAILOVER', 'TAKEOVER');
  await rebuild();
});

test('doctor runs a job on the cluster, through whichever of the given nodes is up, and leaves no keys', async () => {
  const REDIS_URL = [`redis://127.0.0.1:${await freePort()}`, ...nodes.map(({ url }) => url)].join(',');
  const { code, stdout } = await run(['doctor'], { ...db.env, REDIS_URL });
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/^ok +Redis: the cluster answers.*\nok +queue: a trial job/m),
  ]);
  expect(await nodes[3].redis.keys('*trial*')).toEqual([]);
});
