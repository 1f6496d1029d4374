import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { reasonOf } from '../../postgres/connection.js';
import { packagePath } from '../package-path.js';

const run = promisify(execFile);
const DEBIAN_PG_CONFIG = '/usr/lib/postgresql/15/bin/pg_config';
const NEEDED = 'Install PostgreSQL 15 with its server headers, make and a C compiler, or set PG_CONFIG.';

async function linkEntries(from: string, to: string): Promise<void> {
  await mkdir(to, { recursive: true });
  for (const entry of await readdir(from)) {
    if (!existsSync(join(to, entry)) && !entry.startsWith('pg_bayes'))
      await symlink(join(from, entry), join(to, entry));
  }
}

/**
 * Makes a private view of the installed PostgreSQL under `prefix`, with the extension added, and returns its two
 * programs. The server finds its files relative to its own, so only that is copied; nothing is installed system-wide.
 */
export async function privateInstallation(prefix: string): Promise<{ initdb: string; postgres: string }> {
  const pgConfig = process.env.PG_CONFIG || (existsSync(DEBIAN_PG_CONFIG) ? DEBIAN_PG_CONFIG : 'pg_config');
  const { stdout } = await run(pgConfig, ['--bindir', '--sharedir', '--pkglibdir']).catch((error) => {
    throw new Error(`cannot run ${pgConfig} (${reasonOf(error)}). ${NEEDED}`);
  });
  const [bin, share, lib] = stdout.trim().split('\n');

  // make cannot handle a space in a path, so it sees the package through a link.
  const build = join(prefix, 'build');
  await mkdir(build);
  await symlink(packagePath(), join(prefix, 'package'));
  const makefile = join(prefix, 'package/bridge/extension/Makefile');
  await run('make', ['-s', '-j2', '-f', makefile, `PG_CONFIG=${pgConfig}`, `DESTDIR=${prefix}`, 'install'], {
    cwd: build,
  }).catch((error) => {
    const cause = /^.*(?:error|\*\*\*).*$/m.exec(error.stderr ?? '')?.[0] ?? reasonOf(error);
    throw new Error(`cannot build the extension (${cause}). ${NEEDED}`);
  });

  await mkdir(join(prefix, bin), { recursive: true });
  await copyFile(join(bin, 'postgres'), join(prefix, bin, 'postgres'));
  for (const folder of [join(share, 'extension'), share, lib]) await linkEntries(folder, join(prefix, folder));
  return { initdb: join(bin, 'initdb'), postgres: join(prefix, bin, 'postgres') };
}
