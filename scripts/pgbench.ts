import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { serverFolders } from '../bridge/cli/sandbox/installation.js';
import { percentile } from './bench/harness/q-error.js';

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

type Load = (round: number) => Promise<{ tps: number }>;

/** Runs short loads in pairs for so long, since a machine's speed wanders. Each goes first in turn. */
export async function compareThroughput(load: Load, baseline: Load, seconds: number): Promise<string> {
  const ratios: number[] = [];
  for (const end = Date.now() + 1000 * seconds; ratios.length < 2 || Date.now() < end; ) {
    const round = ratios.length;
    const before = round % 2 ? undefined : await baseline(round);
    const { tps } = await load(round);
    ratios.push(tps / (before ?? (await baseline(round))).tps);
  }
  const [low, median, high] = [25, 50, 75].map((percent) => percentile(ratios, percent).toFixed(3));
  return `${median}, the median of ${ratios.length} pairs; quartiles ${low} and ${high}`;
}

/** A figure of /proc/PID/status, in MB, or NaN once the process has gone. RssAnon leaves out shared buffers. */
export function memoryOf(pid: number, field: 'VmRSS' | 'RssAnon' = 'VmRSS'): number {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    return (1024 * Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(status)?.[1])) / 1e6;
  } catch {
    return NaN;
  }
}
