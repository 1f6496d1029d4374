import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '../../postgres/connect/connection.js';
import { privateInstallation } from './private-installation.js';
import { giveTo, type ServerUser } from './server-user.js';
import { type Service, startService } from './service.js';
import type { Settings } from './settings.js';

export interface PostgresOptions {
  readonly dir: string;
  /** Whether the server's user can get to `dir` by its path. */
  readonly reachable: boolean;
  readonly scratch: string;
  readonly socket: string;
  readonly user: ServerUser;
  readonly settings: Settings;
  readonly server?: Readonly<Record<string, string>>;
  readonly onExit?: (problem: string) => void;
}

const DATABASE = 'sandbox';

export function databaseUrl({ password, postgresPort }: Settings, database = DATABASE): string {
  return `postgresql://postgres:${password}@127.0.0.1:${postgresPort}/${database}`;
}

export async function createDatabase(settings: Settings): Promise<void> {
  const admin = await connect(databaseUrl(settings, 'postgres'), 'pg-bayes');
  try {
    const { rowCount } = await admin.query('SELECT FROM pg_database WHERE datname = $1', [DATABASE]);
    if (!rowCount) await admin.query(`CREATE DATABASE ${DATABASE}`);
  } finally {
    await admin.end();
  }
  const client = await connect(databaseUrl(settings), 'pg-bayes');
  await client
    .query('CREATE EXTENSION IF NOT EXISTS pg_stat_statements; CREATE EXTENSION IF NOT EXISTS pg_bayes')
    .finally(() => client.end());
}

/** The data folder as the server sees it, and what it is started with. */
interface DataFolder {
  readonly path: string;
  readonly descriptor: number;
  readonly env: NodeJS.ProcessEnv;
}

function runInitdb(
  initdb: string,
  { path, descriptor, env }: DataFolder,
  { scratch, user, settings }: PostgresOptions,
) {
  const passwordFile = join(scratch, 'password');
  writeFileSync(passwordFile, settings.password, { mode: 0o600 });
  giveTo(user, passwordFile);
  const flags = '-U postgres -A scram-sha-256 -E UTF8 --no-locale --no-sync'.split(' ');
  const done = spawnSync(initdb, ['-D', path, '--pwfile', passwordFile, ...flags], {
    ...user,
    env,
    cwd: '/',
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
  });
  if (done.status !== 0) throw new Error(`initdb failed: ${done.error?.message ?? done.stderr.trim().split('\n')[0]}`);
}

/** In a file and not in flags, so that ALTER SYSTEM can override them. */
function writeServerSettings(file: string, { settings, socket, server = {}, user }: PostgresOptions): void {
  const lines = [
    `listen_addresses = '127.0.0.1'`,
    `port = ${settings.postgresPort}`,
    `unix_socket_directories = ''`,
    `shared_preload_libraries = 'pg_stat_statements, pg_bayes'`,
    `pg_bayes.socket = '${socket.replace(/['\\]/g, '$&$&')}'`,
    ...Object.entries(server).map(([name, value]) => `${name} = '${value}'`),
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);
  giveTo(user, file);
}

export async function startPostgres(options: PostgresOptions): Promise<Service> {
  const { dir, reachable, scratch, user, onExit } = options;
  const { initdb, postgres } = await privateInstallation(scratch);
  const home = join(dir, 'postgres');
  mkdirSync(home, { recursive: true, mode: 0o700 });
  giveTo(user, home);

  // Under a folder that only root may enter, the server gets its own folder as an open descriptor.
  const descriptor = openSync(home, 'r');
  const path = join(reachable ? home : '/proc/self/fd/3', 'data');
  const env = { PATH: process.env.PATH, LC_ALL: 'C' };
  try {
    if (!existsSync(join(home, 'data/PG_VERSION'))) {
      runInitdb(initdb, { path, descriptor, env }, options);
      writeFileSync(join(home, 'data/postgresql.conf'), "include 'sandbox.conf'\n", { flag: 'a' });
    }
    writeServerSettings(join(home, 'data/sandbox.conf'), options);
    return await startService({
      name: 'PostgreSQL',
      command: [postgres, '-D', path],
      logFile: join(dir, 'postgres.log'),
      ready: /ready to accept connections/,
      ...user,
      env,
      descriptor,
      onExit,
    });
  } finally {
    closeSync(descriptor);
  }
}
