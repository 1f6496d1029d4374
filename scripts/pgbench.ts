import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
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

/** A figure of /proc/PID/status, in MB, or NaN once the process has gone. RssAnon leaves out shared buffers. */
export function memoryOf(pid: number, field: 'VmRSS' | 'RssAnon' = 'VmRSS'): number {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    return (1024 * Number(new RegExp(`^${field}:\\s*(\\d+)`, 'm').exec(status)?.[1])) / 1e6;
  } catch {
    return NaN;
  }
}
