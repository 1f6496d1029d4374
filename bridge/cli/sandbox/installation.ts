import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, readdir, readFile, rename, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { reasonOf } from '../../postgres/connect/errors.js';
import { packagePath } from '../process/package-path.js';

const run = promisify(execFile);
const NEEDED = 'Install PostgreSQL 15 to 18 with its server headers, make and a C compiler, or set PG_CONFIG.';

/** Debian keeps each version in a folder of its own. */
export function pgConfigPath(): string {
  const debian = [15, 17, 18, 16]
    .filter((version) => existsSync(`/usr/include/postgresql/${version}/server`))
    .map((version) => `/usr/lib/postgresql/${version}/bin/pg_config`);
  return process.env.PG_CONFIG || (debian.find((path) => existsSync(path)) ?? 'pg_config');
}

/** Where the server's programs, shared files, libraries and headers are. */
export async function serverFolders(
  pgConfig = pgConfigPath(),
): Promise<Record<'bin' | 'share' | 'lib' | 'include', string>> {
  const { stdout } = await run(pgConfig, ['--bindir', '--sharedir', '--pkglibdir', '--includedir-server']).catch(
    (error) => {
      throw new Error(`cannot run ${pgConfig} (${reasonOf(error)}). ${NEEDED}`);
    },
  );
  const [bin, share, lib, include] = stdout.trim().split('\n');
  return { bin, share, lib, include };
}

/** Where the library for these sources and this server is kept once built, which spares later sandboxes the compiler. */
async function keptLibrary(pgConfig: string): Promise<string> {
  const hash = createHash('sha256').update((await run(pgConfig)).stdout);
  const sources = packagePath('bridge/extension');
  for (const file of (await readdir(sources, { recursive: true }))
    .filter((name) => /\.[ch]$|^Makefile$/.test(name))
    .sort())
    hash.update(await readFile(join(sources, file)));
  return packagePath('build', `pg_bayes-${hash.digest('hex').slice(0, 16)}.so`);
}

/** Builds the extension in `scratch`, and installs it into the server's folders under `prefix`. */
export async function installExtension(pgConfig: string, scratch: string, prefix: string): Promise<void> {
  // make cannot handle a space in a path, so it sees the package through a link.
  const build = join(scratch, 'build');
  await mkdir(build);
  await symlink(packagePath(), join(scratch, 'package'));
  const flags = [
    '-s',
    '-j2',
    '-f',
    join(scratch, 'package/bridge/extension/Makefile'),
    `PG_CONFIG=${pgConfig}`,
    `DESTDIR=${prefix}`,
  ];
  const [kept, library] = [await keptLibrary(pgConfig), join(build, 'pg_bayes.so')];
  const isKept = await copyFile(kept, library).then(
    () => true,
    () => false,
  );
  await run('make', [...flags, ...(isKept ? ['-o', 'all', '-o', 'pg_bayes.so'] : []), 'install'], { cwd: build }).catch(
    (error) => {
      const denied = /^.*Permission denied$/m.exec(error.stderr ?? '')?.[0];
      const cause = denied ?? /^.*(?:error|\*\*\*).*$/m.exec(error.stderr ?? '')?.[0] ?? reasonOf(error);
      throw new Error(
        `cannot ${denied ? 'install' : 'build'} the extension (${cause}). ${denied ? 'Run this as root.' : NEEDED}`,
      );
    },
  );
  if (isKept) return;
  // The package's folder may be read-only.
  await mkdir(dirname(kept), { recursive: true })
    .then(() => copyFile(library, `${kept}.${process.pid}`))
    .then(() => rename(`${kept}.${process.pid}`, kept))
    .catch(() => {});
}
