import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { chmod, mkdir, readdir, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serverFolders } from '../../../bridge/cli/sandbox/installation.js';

const run = promisify(execFile);

/** The database that pg_regress creates. */
export const DATABASE = 'regression';

export function suiteFolder(source: string): string {
  const folder = join(source, 'src/test/regress');
  if (!existsSync(join(folder, 'parallel_schedule')))
    throw new Error(`${source} is not PostgreSQL's source: it has no src/test/regress/parallel_schedule.`);
  return folder;
}

/** The suite's C functions are in no package, so they are compiled against the installed server. */
async function buildLibraries(suite: string, folder: string): Promise<void> {
  const { include, lib } = await serverFolders();
  if (existsSync(join(folder, 'regress.so'))) return;
  await mkdir(folder, { recursive: true });
  const flags = ['-shared', '-fPIC', '-D_GNU_SOURCE', '-w', `-I${include}`, `-I${join(include, '../..')}`];
  await run('cc', [...flags, join(suite, 'regress.c'), '-o', join(folder, 'regress.so')]);
  for (const name of ['autoinc.so', 'refint.so']) await symlink(join(lib, name), join(folder, name));
}

/** Runs the test files one at a time, and returns the names of those whose output is not the expected one. */
export async function runSuite(suite: string, url: string, libraries: string, output: string): Promise<string[]> {
  const { bin, lib } = await serverFolders();
  await buildLibraries(suite, libraries);
  // The server writes there too.
  await mkdir(join(output, 'results'), { recursive: true });
  await chmod(join(output, 'results'), 0o1777);
  const { hostname, port, username, password } = new URL(url);
  const flags = [
    ...[`--host=${hostname}`, `--port=${port}`, `--user=${username}`, `--bindir=${bin}`, `--dlpath=${libraries}`],
    ...[`--inputdir=${suite}`, `--outputdir=${output}`, `--schedule=${join(suite, 'parallel_schedule')}`],
    '--max-connections=1',
    ...(process.env.EXTRA_REGRESS_OPTS?.split(/\s+/) ?? []),
  ];
  const env = { PATH: process.env.PATH, PGPASSWORD: password };
  const { stdout, stderr } = await run(join(lib, 'pgxs/src/test/regress/pg_regress'), flags, { env, cwd: suite }).catch(
    (error) => (error.code === 1 ? error : Promise.reject(error)),
  );
  if ((await testNames(output)).length === 0) throw new Error(`pg_regress ran no test: ${stderr}`);
  return [...stdout.matchAll(/^not ok \d+ +[-+] (\S+)|(\S+) +\.\.\. FAILED/gm)].map(([, name, old]) => name ?? old);
}

export async function testNames(output: string): Promise<string[]> {
  return (await readdir(join(output, 'results'))).flatMap((file) => /^(.*)\.out$/.exec(file)?.[1] ?? []).sort();
}
