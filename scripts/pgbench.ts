import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serverFolders } from '../bridge/cli/sandbox/installation.js';

/** Runs pgbench under the given settings. It fails if any statement does. */
export async function pgbench(url: string, flags: readonly (string | number)[], settings: Record<string, string> = {}) {
  const env = {
    ...process.env,
    PGOPTIONS: Object.entries(settings)
      .map(([name, value]) => `-c ${name}=${value}`)
      .join(' '),
  };
  const { stdout } = await promisify(execFile)(
    join((await serverFolders()).bin, 'pgbench'),
    [...flags.map(String), url],
    { env },
  );
  return {
    tps: Number(/^tps = ([\d.]+)/m.exec(stdout)?.[1]),
    transactions: Number(/actually processed: (\d+)/.exec(stdout)?.[1]),
  };
}

/** Runs pgbench on scripts, of which it takes at most 128. */
export async function pgbenchScripts(
  url: string,
  scripts: readonly string[],
  flags: readonly (string | number)[],
  settings?: Record<string, string>,
) {
  const folder = await mkdtemp(join(tmpdir(), 'pg-bayes-scripts-'));
  try {
    const paths = scripts.slice(0, 128).map((_, i) => join(folder, `${i}.sql`));
    for (const [i, path] of paths.entries()) await writeFile(path, scripts[i]);
    return await pgbench(url, ['-n', ...paths.flatMap((path) => ['-f', path]), ...flags], settings);
  } finally {
    await rm(folder, { recursive: true });
  }
}

/** A figure of /proc/PID/status, in MB, or NaN once the process has gone. RssAnon leaves out shared buffers. */
export function memoryOf(pid: number, field: 'VmRSS' | 'VmHWM' | 'RssAnon' = 'VmRSS'): number {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    return (1024 * Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(status)?.[1])) / 1e6;
  } catch {
    return NaN;
  }
}
