import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { startService } from '../../../bridge/cli/sandbox/service.js';
import { sidecarModel } from '../../../bridge/postgres/store/models.js';
import { REPLICATED, scratchFolder, useDatabase } from '../../fixtures/database.js';
import { ONE_CITY, smallForum } from '../../fixtures/forum.js';

const db = useDatabase({ ...smallForum, server: REPLICATED });
const folder = scratchFolder();

test("a streaming standby plans with the primary's models, and can be read for a rebuild", async () => {
  const user = serverUser();
  const [data, socket] = [join(folder, 'data'), join(folder, 'sidecar.sock')];
  chmodSync(folder, 0o755);
  giveTo(user, folder);
  execFileSync(
    join((await serverFolders()).bin, 'pg_basebackup'),
    ['-D', data, '-R', '-c', 'fast', '--no-sync', '-d', db.env.DATABASE_URL],
    { ...user, cwd: '/' },
  );
  appendFileSync(
    join(data, 'postgresql.auto.conf'),
    `listen_addresses = ''\nunix_socket_directories = '${folder}'\npg_bayes.socket = '${socket}'\n`,
  );
  const postgres = readlinkSync(`/proc/${db.sandbox.services[0].pid}/exe`);
  const server = await startService({
    name: 'The standby',
    command: [postgres, '-D', data],
    logFile: join(folder, 'log'),
    ready: /ready to accept/,
    ...user,
  });
  onTestFinished(server.stop);

  const url = `${db.env.DATABASE_URL}?host=${folder}`;
  const sidecar = await db.start('serve', { DATABASE_URL: url, PG_BAYES_SOCKET: socket, REDIS_URL: undefined });
  const standby = await db.connect(url);
  for (const [kind, hosts, isStandby] of [
    ['read-write', `${folder},127.0.0.1`, false],
    ['prefer-standby', `127.0.0.1,${folder}`, true],
  ]) {
    const chosen = await db.connect(`${db.env.DATABASE_URL}?host=${hosts}&target_session_attrs=${kind}`);
    expect((await chosen.query('SELECT pg_is_in_recovery() AS is')).rows).toEqual([{ is: isStandby }]);
  }
  await standby.query(`PREPARE kept AS ${ONE_CITY}`);
  const rows = async () =>
    (await standby.query('EXPLAIN (FORMAT JSON) EXECUTE kept')).rows[0]['QUERY PLAN'][0].Plan['Plan Rows'];
  expect(await rows()).toBe(200);

  await db.query(`UPDATE member SET zip = 7, city = 'city7', area = 'area7' WHERE zip = 8; ANALYZE member`);
  await expect.poll(async () => (await standby.query(ONE_CITY)).rowCount).toBe(400);
  // The shares are the new statistics', and the correlation is the model's.
  await expect.poll(async () => Math.round((await rows()) / 100)).toBe(4);
  await db.sidecar.stop();
  await db.start('serve', { PG_BAYES_READ_URL: url });
  // LOCK would be replayed on the standby, so the proof is that the primary counts no scan.
  const scans = async () =>
    (await db.query(`SELECT seq_scan FROM pg_stat_user_tables WHERE relname = 'vote'`))[0].seq_scan;
  await db.query('SELECT pg_stat_force_next_flush()');
  const before = await scans();
  await db.rebuild();
  await expect.poll(() => sidecarModel(standby)).toBe(2);
  expect(await rows()).toBe(400);
  expect(await scans()).toBe(before);
  expect(sidecar.output.stderr).not.toMatch(/"level":[45]0/);
});
