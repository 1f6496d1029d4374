import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { dirname, join } from 'node:path';
import { packagePath } from '../../../bridge/cli/process/package-path.js';
import { type Service, startService } from '../../../bridge/cli/sandbox/service.js';
import type { Sandbox } from '../../../bridge/cli/sandbox/start.js';
import { type Client, connect } from '../../../bridge/postgres/connect/connection.js';

/** What one measurement is given. Its sidecar has just started, and has seen none of the statements. */
export interface Bench {
  readonly client: Client;
  readonly sandbox: Sandbox;
  readonly sidecar: Service;
  /** The half of the workload that the model and the factors were not chosen on. */
  readonly statements: readonly string[];
  readonly seconds: number;
  readonly requests: number;
}

export interface SidecarSettings {
  /** PG_BAYES_FACTOR_MEMORY, or `default`. */
  readonly budget: string;
  readonly priority: 'ordinary' | 'raised';
}

/** Undoes what a sidecar does for itself when it may, for each of its threads and for its session. */
function makeOrdinary(pid: number): void {
  for (const thread of readdirSync(`/proc/${pid}/task`).map(Number))
    setPriority(thread, Math.max(0, getPriority(thread)));
  const session = `/proc/${pid}/autogroup`;
  if (existsSync(session) && /nice -/.test(readFileSync(session, 'utf8'))) writeFileSync(session, '0');
}

export async function withSidecar<T>(
  { environment, serverLog }: Sandbox,
  { budget, priority }: SidecarSettings,
  use: (sidecar: Service) => Promise<T>,
): Promise<T> {
  const sidecar = await startService({
    name: 'The sidecar',
    command: [process.execPath, packagePath('dist/bridge/cli/main.js'), 'serve'],
    logFile: join(dirname(serverLog), 'sidecar.log'),
    ready: /^ready$/m,
    detached: true,
    env: {
      ...process.env,
      ...environment,
      PG_BAYES_CHECK_EVERY: 'off',
      PG_BAYES_FACTOR_MEMORY: budget === 'default' ? undefined : budget,
    },
  });
  try {
    if (priority === 'ordinary') makeOrdinary(sidecar.pid);
    return await use(sidecar);
  } finally {
    await sidecar.stop();
  }
}

/** The connection has run nothing before, and has the server's default settings. */
export async function onNewConnection<T>({ environment }: Sandbox, use: (client: Client) => Promise<T>): Promise<T> {
  const client = await connect(environment.DATABASE_URL, 'pg-bayes script');
  try {
    return await use(client);
  } finally {
    await client.end();
  }
}
