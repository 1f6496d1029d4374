import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { packagePath } from '../bridge/cli/process/package-path.js';
import { launch, run, scratchFolder, useDatabase } from './fixtures/database.js';

const { services, volumes } = parse(readFileSync(packagePath('docker-compose.yml'), 'utf8'));
const folder = scratchFolder();
const db = useDatabase();

function tool(command, args, env = {}) {
  return spawnSync(command, args, { cwd: packagePath(), env: { PATH: process.env.PATH, ...env }, encoding: 'utf8' });
}

test('Compose has health checks, shared sockets, real build targets and no open port', () => {
  for (const [name, { healthcheck, build, ports = [], volumes: mounts = [] }] of Object.entries(services)) {
    if (name !== 'init') expect(healthcheck.test[0]).toBe('CMD');
    if (build) expect(readFileSync(packagePath(build.dockerfile), 'utf8')).toContain(` AS ${build.target}\n`);
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
    for (const mount of mounts) expect(volumes).toHaveProperty(mount.split(':')[0]);
  }
  expect(services.postgres.volumes).toEqual(expect.arrayContaining(services.sidecar.volumes));
});

test('Compose itself accepts the file, but not without a password', ({ skip }) => {
  const config = (env) => tool('docker-compose', ['config'], env);
  skip(!!config().error, 'docker-compose is not installed');
  expect(config({ POSTGRES_PASSWORD: '' }).stderr).toContain('set POSTGRES_PASSWORD');
  expect(config({ POSTGRES_PASSWORD: 'word' })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('PGUSER: bayes'),
  });
});

test("the containers' commands start a sidecar, which passes its health check only while it runs", async () => {
  await db.sidecar.stop();
  await db.query('DROP EXTENSION pg_bayes, pg_stat_statements');
  expect((await run(services.init.command.slice(1), db.env)).code).toBe(0);
  await db.query(`ALTER ROLE bayes PASSWORD 'word'`);
  const { hostname: PGHOST, port: PGPORT } = new URL(db.env.DATABASE_URL);
  const libpq = { DATABASE_URL: undefined, PGHOST, PGPORT, PGUSER: 'bayes', PGPASSWORD: 'word', PGDATABASE: 'sandbox' };
  const [, command] = /^CMD (.*)/m.exec(readFileSync(packagePath('docker/Dockerfile'), 'utf8'));
  const sidecar = await launch(JSON.parse(command).slice(1), { ...db.env, ...libpq, PG_BAYES_DASHBOARD: '0' }).ready();

  const { port } = new URL((await db.run('dashboard')).stdout);
  const [, program, ...args] = services.sidecar.healthcheck.test.map((word) => word.replace('8423', port));
  const whileRunning = tool(program, args).status;
  await sidecar.stop();
  expect([whileRunning, tool(program, args).status]).toEqual([0, 1]);
});

test('systemd finds no fault in the unit', ({ skip }) => {
  const verified = tool('systemd-analyze', ['verify', './systemd/pg-bayes.service']);
  skip(!!verified.error, 'systemd is not installed');
  expect([verified.status, verified.stderr]).toEqual([0, expect.not.stringContaining('pg-bayes')]);
});

const read = (file) => readFileSync(packagePath(file), 'utf8');

test('PGXN, the Debian packages and the workflow have the version, and the servers, of the source', () => {
  const [{ version }, meta] = ['package.json', 'META.json'].map((file) => JSON.parse(read(file)));
  const debian = /\((.*)-\d+\)/.exec(read('debian/changelog'))[1];
  expect([meta.version, meta.provides.pg_bayes.version, debian]).toEqual([version, version, version]);
  expect(read(meta.provides.pg_bayes.file)).toContain('default_version');

  const [least, beyond] = /< (\d\d)0000 .* >= (\d\d)0000/
    .exec(read('bridge/extension/state/compat.h'))
    .slice(1)
    .map(Number);
  const servers = Array.from({ length: beyond - least }, (_, i) => least + i);
  const { strategy, steps } = parse(read('.github/workflows/test.yml')).jobs.test;
  expect([strategy.matrix.postgres, read('debian/pgversions').trim().split('\n').map(Number)]).toEqual([
    servers,
    servers,
  ]);
  expect(meta.prereqs.runtime.requires.PostgreSQL).toBe(`>= ${least}.0.0, < ${beyond}.0.0`);
  expect(steps).toContainEqual({ run: 'npm test' });
});

test.each(['14.13', '19beta1'])('make refuses PostgreSQL %s, and says so', (version) => {
  const pgConfig = join(folder, 'pg_config');
  writeFileSync(pgConfig, `#!/bin/sh\necho PostgreSQL ${version}\n`, { mode: 0o755 });
  expect(
    tool('make', ['-C', folder, '-f', packagePath('bridge/extension/Makefile'), `PG_CONFIG=${pgConfig}`]),
  ).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(
      `builds against PostgreSQL 15 to 18, but ${pgConfig} is from PostgreSQL ${version}`,
    ),
  });
});
