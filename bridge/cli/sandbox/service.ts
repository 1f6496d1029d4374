import { type SpawnOptions, spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

export interface Service {
  readonly pid: number;
  stop(): Promise<void>;
  /** Kills it with SIGKILL, and starts it again. */
  crash(): Promise<Service>;
  /** Stops it, and starts it again. */
  restart(meanwhile?: () => void): Promise<Service>;
}

export interface ServiceOptions extends Pick<SpawnOptions, 'env' | 'uid' | 'gid'> {
  /** For a Node program: gives it a session of its own, and a channel whose closing tells it that we have gone. */
  readonly detached?: boolean;
  readonly name: string;
  readonly command: readonly string[];
  readonly logFile: string;
  /** What it logs when it is ready. */
  readonly ready: RegExp;
  /** An open file to pass on as descriptor 3. */
  readonly descriptor?: number;
  readonly onExit?: (problem: string) => void;
}

const START_MS = 120_000;
const STOP_MS = 20_000;

/** PostgreSQL cannot start until its old children have noticed its death and left. */
async function startAgain(options: ServiceOptions): Promise<Service> {
  for (const deadline = Date.now() + START_MS; ; await setTimeout(100)) {
    const started = await startService({ ...options, descriptor: undefined }).catch((error) =>
      Date.now() < deadline ? undefined : Promise.reject(error),
    );
    if (started) return started;
  }
}

export async function startService(all: ServiceOptions): Promise<Service> {
  const { name, command, logFile, ready, descriptor, onExit, ...options } = all;
  const log = openSync(logFile, 'a', 0o600);
  const start = statSync(logFile).size;
  const output = () => readFileSync(logFile).subarray(start).toString();
  const child = spawn(command[0], command.slice(1), {
    ...options,
    cwd: '/',
    stdio: ['ignore', log, log, descriptor ?? (options.detached ? 'ipc' : 'ignore')],
  });
  closeSync(log);

  let state: 'starting' | 'running' | 'stopping' | 'gone' = 'starting';
  const exited = new Promise<Error | undefined>((resolve) => {
    child.once('error', resolve).once('exit', () => resolve(undefined));
  }).then((error) => {
    if (state === 'running') onExit?.(`${name} has stopped. See ${logFile}.`);
    state = 'gone';
    return error;
  });
  const isGone = () => state === 'gone';

  async function stop(): Promise<void> {
    if (isGone()) return;
    state = 'stopping';
    // For PostgreSQL, SIGINT is the shutdown that does not wait for clients.
    child.kill('SIGCONT');
    child.kill('SIGINT');
    await Promise.race([exited, setTimeout(STOP_MS, undefined, { ref: false })]);
    child.kill('SIGKILL');
    await exited;
  }

  for (const deadline = Date.now() + START_MS; !ready.test(output()); await setTimeout(20)) {
    if (!isGone() && Date.now() < deadline) continue;
    await stop();
    const lines = output().trim().split('\n');
    const cause = (await exited)?.message ?? lines.findLast((line) => /FATAL|pg-bayes:/.test(line)) ?? lines.at(-1);
    throw new Error(`${name} did not start: ${cause?.replace(/^.*(?:FATAL|pg-bayes):\s+/, '')}`);
  }
  if (!isGone()) state = 'running';

  async function crash(): Promise<Service> {
    state = 'stopping';
    child.kill('SIGKILL');
    await exited;
    return startAgain(all);
  }
  const restart: Service['restart'] = (meanwhile) =>
    stop()
      .then(meanwhile)
      .then(() => startAgain(all));
  return { pid: child.pid as number, stop, crash, restart };
}
