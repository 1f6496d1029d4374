import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';
import { privateInstallation } from '../../../bridge/cli/sandbox/private-installation.js';
import { giveTo, serverUser } from '../../../bridge/cli/sandbox/server-user.js';
import { scratchFolder } from '../../fixtures/database.js';
import { FORUM, ONE_CITY } from '../../fixtures/forum.js';

// The guide's absolute paths move under this folder. So does the server, which finds its files from its own.
const root = scratchFolder();
const { bin, lib, share } = await serverFolders();
const user = serverUser();
const moved = (text) =>
  text.replace(/(?<=[ =])\/(etc|run)\//g, `${root}/$1/`).replace('redis://127.0.0.1', `${root}/run/redis.sock`);
// scripts/package/check.sh tries the section before this one.
const [, guide] = readFileSync(packagePath('docs/install.md'), 'utf8').split('## On your own server');
const blocks = [...guide.matchAll(/```sh\n(.*?)```/gs)].map(([, text]) => moved(text));
const env = {
  PATH: `${root}/bin:${bin}:${process.env.PATH}`,
  PG_CONFIG: process.env.PG_CONFIG,
  PGHOST: `${root}/run/postgresql`,
  DESTDIR: root,
};
const asServer = user.uid === undefined ? '' : `setpriv --reuid ${user.uid} --regid ${user.gid} --clear-groups`;
const STAND_INS = {
  'pg-bayes': `exec ${process.execPath} ${packagePath('dist/bridge/cli/main.js')} "$@"`,
  sudo: 'if [ "$1" = -u ]; then export PGUSER=$2; shift 2; fi; exec "$@"',
  useradd: '',
  userdel: '',
  npm: `echo ${root}/node_modules`,
  pg_config: `echo ${root}$(${bin}/pg_config "$@")`,
  systemctl: `unit=${root}/etc/systemd/system/pg-bayes.service
    case $1 in
      enable) env $(sed -n 's/^Environment=//p' $unit | sed 's|=/run|=${root}/run|g') $(cat ${root}/etc/default/pg-bayes) \
        REDIS_URL=${root}/run/redis.sock PGUSER=$(sed -n 's/^User=//p' $unit) $(sed -n 's/^ExecStart=//p' $unit) >${root}/log 2>&1 &
        echo $! >${root}/pid; for _ in $(seq 300); do grep -q ^ready ${root}/log && exit; sleep 0.1; done; cat ${root}/log; exit 1;;
      disable) kill $(cat ${root}/pid); rm ${root}/pid;;
      *) cd /; ${asServer} pg_ctl $1 -s -D ${root}/data/main -l ${root}/data/log -p ${root}${bin}/postgres;;
    esac`,
};

function shell(script) {
  const { status, stdout, stderr } = spawnSync('bash', ['-ec', script], { env, encoding: 'utf8' });
  expect(status, `${script}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}
const sql = (text) => execFileSync('psql', ['-XqAt', '-U', 'postgres', 'shop', '-c', text], { env, encoding: 'utf8' });
const rows = () => Number(/rows=(\d+)/.exec(sql(`EXPLAIN ${ONE_CITY}`))[1]);
const ourFiles = () =>
  [lib, join(share, 'extension')].flatMap((folder) =>
    readdirSync(root + folder).filter((name) => name.startsWith('pg_bayes')),
  );

afterAll(() => {
  spawnSync('bash', ['-c', `kill $(cat ${root}/pid ${root}/redis.pid); systemctl stop`], { env });
});

test("the install guide's commands lead through shadow, report and on, and back out", async () => {
  chmodSync(root, 0o755);
  const folders =
    'bin data node_modules run/postgresql run/pg_bayes etc/default etc/systemd/system etc/postgresql/15/main/conf.d';
  for (const folder of folders.split(' ')) mkdirSync(join(root, folder), { recursive: true });
  for (const folder of ['data', 'run/postgresql', 'run/pg_bayes']) giveTo(user, join(root, folder));
  for (const [name, body] of Object.entries(STAND_INS))
    writeFileSync(join(root, 'bin', name), `#!/bin/bash\n${body}\n`, { mode: 0o755 });
  symlinkSync(packagePath(), join(root, 'node_modules/pg-bayes'));
  await privateInstallation(root);
  for (const name of ourFiles())
    for (const folder of [lib, join(share, 'extension')]) rmSync(join(root, folder, name), { force: true });
  shell(`cd /; ${asServer} initdb -D ${root}/data/main -U postgres -A trust -E UTF8 --no-locale --no-sync
    echo "listen_addresses = ''
      unix_socket_directories = '${env.PGHOST}'
      pg_bayes.socket = '${root}/run/pg_bayes/sidecar.sock'
      pg_bayes.timeout = 20s
      include_dir = '${root}/etc/postgresql/15/main/conf.d'" >>${root}/data/main/postgresql.conf
    redis-server --port 0 --unixsocket ${root}/run/redis.sock --save '' --daemonize yes --pidfile ${root}/redis.pid
    systemctl start; createdb -U postgres shop`);
  sql(`${FORUM}; ANALYZE`);

  const [install, preload, start, rebuild, report, on, removal] = blocks;
  const bayes = /^bayes\(\).*/m.exec(start)[0];
  expect(shell(install)).toContain(/^shared_preload.*/m.exec(preload)[0]);
  shell(preload + start);
  sql(ONE_CITY);
  expect(shell(`${bayes}\n${rebuild}`)).toMatch(/model 1 is in use.*^ok +model: version 1/ms);
  expect([rows(), sql(ONE_CITY).split('\n').length]).toEqual([1, 201]);
  await expect.poll(() => shell(`${bayes}\n${report}`)).toContain('1 by PostgreSQL, 200 by pg_bayes');
  shell(on);
  await expect.poll(rows).toBe(200);
  expect(readFileSync(join(root, 'log'), 'utf8')).not.toMatch(/"level":50/);

  shell(removal);
  expect([rows(), sql(`SELECT to_regnamespace('bayes'), to_regrole('bayes')`), ourFiles()]).toEqual([1, '|\n', []]);
});
